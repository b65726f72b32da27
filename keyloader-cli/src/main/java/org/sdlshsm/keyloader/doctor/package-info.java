/** What an integrator runs first: a check of the token and the store that changes neither. */
@NullMarked
package org.sdlshsm.keyloader.doctor;

import org.jspecify.annotations.NullMarked;
