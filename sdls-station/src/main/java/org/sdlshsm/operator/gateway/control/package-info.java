/**
 * The Unix socket through which a command runs inside the gateway.
 *
 * <p>A request is the protocol's version and the count of arguments, 32 bits each, and then each
 * argument as {@code DataOutput.writeUTF} has it. The answer is a series of parts: an octet for the
 * kind, and a 32-bit number. That is the exit code, or the length of the output that follows.
 */
@NullMarked
package org.sdlshsm.operator.gateway.control;

import org.jspecify.annotations.NullMarked;
