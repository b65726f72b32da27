/** The station file, read into values that are known to be valid. */
@NullMarked
package org.sdlshsm.config;

import org.jspecify.annotations.NullMarked;
