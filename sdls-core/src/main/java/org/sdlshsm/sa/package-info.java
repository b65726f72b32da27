/** Security Associations: their parameters, their life in the store, and the IVs they have used. */
@NullMarked
package org.sdlshsm.sa;

import org.jspecify.annotations.NullMarked;
