/**
 * Reads clear keys from files. Any cell may be a key in the wrong column, so no cell becomes a
 * {@code String} or part of a message, and each array that held one is wiped.
 */
@NullMarked
package org.sdlshsm.keyloader.keyfile;

import org.jspecify.annotations.NullMarked;
