/** {@code keyloader}, the key custodians' command. */
@NullMarked
package org.sdlshsm.keyloader;

import org.jspecify.annotations.NullMarked;
