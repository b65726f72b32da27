/** Certificates, revocation lists and requests. */
@NullMarked
package org.sdlshsm.atn.pki;

import org.jspecify.annotations.NullMarked;
