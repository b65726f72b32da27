/** The two ways in which a request about keys, SAs or directives is turned down. */
@NullMarked
package org.sdlshsm.refusal;

import org.jspecify.annotations.NullMarked;
