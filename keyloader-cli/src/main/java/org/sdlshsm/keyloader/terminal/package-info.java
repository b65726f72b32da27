/** The terminal that custodians take turns at. */
@NullMarked
package org.sdlshsm.keyloader.terminal;

import org.jspecify.annotations.NullMarked;
