/** The {@code atn-security} command. */
@NullMarked
package org.sdlshsm.atn;

import org.jspecify.annotations.NullMarked;
