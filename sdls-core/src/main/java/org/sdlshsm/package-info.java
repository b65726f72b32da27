/**
 * CCSDS Space Data Link Security with keys in a PKCS#11 token. Start at {@link
 * org.sdlshsm.Station}.
 */
@NullMarked
package org.sdlshsm;

import org.jspecify.annotations.NullMarked;
