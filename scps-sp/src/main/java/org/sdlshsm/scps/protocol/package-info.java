/** The protocol functions of CCSDS 713.5 sections 3 and 4. */
@NullMarked
package org.sdlshsm.scps.protocol;

import org.jspecify.annotations.NullMarked;
