/** The System Security Object, with its settings and the sessions that it keeps in the store. */
@NullMarked
package org.sdlshsm.atn.sso;

import org.jspecify.annotations.NullMarked;
