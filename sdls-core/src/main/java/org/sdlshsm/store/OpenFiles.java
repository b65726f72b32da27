package org.sdlshsm.store;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.BasicFileAttributes;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;

/**
 * Knows when an open file has lost its name. The system lets a process go on writing to such a
 * file, and SQLite does not notice.
 */
final class OpenFiles {
  private final List<Path> files;
  private final Map<Path, Object> opened = new HashMap<>();

  /** A file that does not exist yet is watched from when it is first seen. */
  OpenFiles(Path... files) {
    this.files = List.of(files);
    anyDetached();
  }

  /** The first file that has been deleted, moved or replaced. */
  Optional<Path> anyDetached() {
    for (Path file : files) {
      Optional<Object> now = identity(file);
      now.ifPresent(identity -> opened.putIfAbsent(file, identity));
      if (!now.equals(Optional.ofNullable(opened.get(file)))) {
        return Optional.of(file);
      }
    }
    return Optional.empty();
  }

  private static Optional<Object> identity(Path file) {
    try {
      return Optional.ofNullable(Files.readAttributes(file, BasicFileAttributes.class).fileKey());
    } catch (IOException e) {
      return Optional.empty();
    }
  }
}
