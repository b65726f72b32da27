/** What users of the library see of the token: its faults. */
@NullMarked
package org.sdlshsm.hsm;

import org.jspecify.annotations.NullMarked;
