/** Components and shares: their forms and check values, computed on the host. */
@NullMarked
package org.sdlshsm.keyloader.split;

import org.jspecify.annotations.NullMarked;
