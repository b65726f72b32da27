/** The key ring: keys in the token, their states in the store, and the two kept in agreement. */
@NullMarked
package org.sdlshsm.keys;

import org.jspecify.annotations.NullMarked;
