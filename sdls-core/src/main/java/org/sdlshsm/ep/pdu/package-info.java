/**
 * The Extended Procedures' PDUs, octet by octet (355.1-B-1 section 5). No state, no cryptography.
 */
@NullMarked
package org.sdlshsm.ep.pdu;

import org.jspecify.annotations.NullMarked;
