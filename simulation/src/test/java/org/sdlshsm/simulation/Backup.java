package org.sdlshsm.simulation;

import java.nio.file.Path;
import java.util.OptionalLong;

/**
 * A copy that an operator has made.
 *
 * @param of the store that it was made from
 * @param made the observer's time
 * @param liveMark {@link Station#liveMark} at that time
 */
record Backup(Kind kind, End end, Database of, Path path, long made, OptionalLong liveMark) {
  enum Kind {
    /** {@code keyloader backup}. */
    SEALED,
    /** {@code cp} of a SQLite store's main file. */
    FILE,
    /** {@code .backup} or {@code pg_dump}. */
    DUMP,
    /** The store and the token together. */
    SNAPSHOT
  }
}
