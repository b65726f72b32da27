/** The commands that show and change Security Associations. */
@NullMarked
package org.sdlshsm.operator.sa;

import org.jspecify.annotations.NullMarked;
