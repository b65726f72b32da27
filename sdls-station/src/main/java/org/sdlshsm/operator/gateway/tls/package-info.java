/** Mutual TLS, with the gateway's private key in the token. */
@NullMarked
package org.sdlshsm.operator.gateway.tls;

import org.jspecify.annotations.NullMarked;
