/** A whole change of an SA's keys, as a series of Extended Procedures that can be resumed. */
@NullMarked
package org.sdlshsm.ep.rotation;

import org.jspecify.annotations.NullMarked;
