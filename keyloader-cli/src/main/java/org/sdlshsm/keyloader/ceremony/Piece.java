package org.sdlshsm.keyloader.ceremony;

import org.sdlshsm.keyloader.split.Shape;

/**
 * What may be told of a component or share.
 *
 * @param name as in {@code share 2}
 */
record Piece(String name, Shape shape, String kcv) {}
