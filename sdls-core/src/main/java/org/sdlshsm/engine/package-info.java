/** ApplySecurity and ProcessSecurity: parse, find the SA, take a counter, call the token, write. */
@NullMarked
package org.sdlshsm.engine;

import org.jspecify.annotations.NullMarked;
