/** The {@code sdls} command. */
@NullMarked
package org.sdlshsm.operator;

import org.jspecify.annotations.NullMarked;
