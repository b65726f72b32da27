/** The values and exceptions that a {@code Station} takes and gives. */
@NullMarked
package org.sdlshsm.api;

import org.jspecify.annotations.NullMarked;
