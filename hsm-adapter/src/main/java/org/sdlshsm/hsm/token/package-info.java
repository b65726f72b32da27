/** A logged-in token: its sealed keys and the operations on them. Knows nothing of space. */
@NullMarked
package org.sdlshsm.hsm.token;

import org.jspecify.annotations.NullMarked;
