/** {@code sdls gateway}: runs links between sockets. */
@NullMarked
package org.sdlshsm.operator.gateway;

import org.jspecify.annotations.NullMarked;
