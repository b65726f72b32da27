/** {@code sdls bench}: what a station's own token and disk can carry. */
@NullMarked
package org.sdlshsm.operator.bench;

import org.jspecify.annotations.NullMarked;
