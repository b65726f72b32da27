/** {@code sdls ep}: the Extended Procedures, at either end. */
@NullMarked
package org.sdlshsm.operator.ep;

import org.jspecify.annotations.NullMarked;
