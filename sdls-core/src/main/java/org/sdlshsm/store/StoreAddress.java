package org.sdlshsm.store;

import java.nio.file.Path;
import java.util.Optional;

/** Where a store is. Its {@code toString} holds no secret. */
public sealed interface StoreAddress permits StoreAddress.SqliteFile, PostgresUrl {
  /** The store's file, if it is one. */
  Optional<Path> file();

  /** A store for one machine. */
  record SqliteFile(Path path) implements StoreAddress {
    @Override
    public Optional<Path> file() {
      return Optional.of(path);
    }

    @Override
    public String toString() {
      return path.toString();
    }
  }
}
