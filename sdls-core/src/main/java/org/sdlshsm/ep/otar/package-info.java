/** Over-the-air rekeying, by the one route that each master key was loaded for. */
@NullMarked
package org.sdlshsm.ep.otar;

import org.jspecify.annotations.NullMarked;
