/** The SDLS Extended Procedures (CCSDS 355.1-B-1), as Initiator and as Recipient. */
@NullMarked
package org.sdlshsm.ep;

import org.jspecify.annotations.NullMarked;
