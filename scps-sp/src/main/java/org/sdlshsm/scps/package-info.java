/** The command {@code scps-sp}. */
@NullMarked
package org.sdlshsm.scps;

import org.jspecify.annotations.NullMarked;
