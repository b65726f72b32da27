/** Security Associations for Yamcs whose keys are in a PKCS#11 token. */
@NullMarked
package org.sdlshsm.yamcs;

import org.jspecify.annotations.NullMarked;
