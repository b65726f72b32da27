/** What the gateway shows over HTTP. Nothing here changes anything, or can reach a secret. */
@NullMarked
package org.sdlshsm.operator.gateway.watch;

import org.jspecify.annotations.NullMarked;
