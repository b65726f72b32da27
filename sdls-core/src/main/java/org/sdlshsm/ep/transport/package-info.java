/** PDUs in Space Packets, and those packets in frames (355.1-B-1 4.2.1). */
@NullMarked
package org.sdlshsm.ep.transport;

import org.jspecify.annotations.NullMarked;
