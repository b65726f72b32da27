/** Finds the frames in a stream of octets or of hex text. It does no input or output itself. */
@NullMarked
package org.sdlshsm.operator.split;

import org.jspecify.annotations.NullMarked;
