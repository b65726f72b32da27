/** The seam that every token call crosses, and the only native code behind it. */
@NullMarked
package org.sdlshsm.hsm.cryptoki;

import org.jspecify.annotations.NullMarked;
