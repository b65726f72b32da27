/** The messages and their encoding, which docs/atn-security.md defines. */
@NullMarked
package org.sdlshsm.atn.pdu;

import org.jspecify.annotations.NullMarked;
