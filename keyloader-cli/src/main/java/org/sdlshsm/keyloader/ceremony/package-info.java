/**
 * The commands that bring one key in under dual control, and leave a record. No component or share
 * becomes a {@code String} or part of a message, and each array that held one is wiped.
 */
@NullMarked
package org.sdlshsm.keyloader.ceremony;

import org.jspecify.annotations.NullMarked;
