/** Cuts input into pieces as it arrives, and reads lines of hex. */
@NullMarked
package org.sdlshsm.cli.input;

import org.jspecify.annotations.NullMarked;
