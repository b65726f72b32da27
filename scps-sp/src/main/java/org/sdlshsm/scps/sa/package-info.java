/** The SA database of CCSDS 713.5 section 5, and how the station file spells it. */
@NullMarked
package org.sdlshsm.scps.sa;

import org.jspecify.annotations.NullMarked;
