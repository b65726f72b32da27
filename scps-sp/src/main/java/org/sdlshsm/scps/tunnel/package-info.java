/** An end or intermediate system whose underlying network is UDP. */
@NullMarked
package org.sdlshsm.scps.tunnel;

import org.jspecify.annotations.NullMarked;
