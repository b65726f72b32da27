/** The dialogue service, and the transport beneath it. */
@NullMarked
package org.sdlshsm.atn.dialogue;

import org.jspecify.annotations.NullMarked;
