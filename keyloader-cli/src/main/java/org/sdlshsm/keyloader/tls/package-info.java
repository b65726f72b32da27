/** The gateway's TLS key, and its certificate request. */
@NullMarked
package org.sdlshsm.keyloader.tls;

import org.jspecify.annotations.NullMarked;
