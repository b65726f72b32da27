/** Transfer frames of the four protocols: where their fields lie. No cryptography. */
@NullMarked
package org.sdlshsm.frame;

import org.jspecify.annotations.NullMarked;
