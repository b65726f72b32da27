/** What the build generates for an install. */
@NullMarked
package org.sdlshsm.distribution;

import org.jspecify.annotations.NullMarked;
