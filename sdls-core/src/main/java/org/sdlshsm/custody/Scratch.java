package org.sdlshsm.custody;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Comparator;
import java.util.stream.Stream;

/** A private folder for a backup's copy of the store, which is removed on closing. */
final class Scratch implements AutoCloseable {
  private final Path folder;

  Scratch() throws IOException {
    this.folder = Files.createTempDirectory("sdls-backup-");
  }

  Path store() {
    return folder.resolve(BackupFile.STORE);
  }

  @Override
  public void close() throws IOException {
    try (Stream<Path> files = Files.walk(folder)) {
      for (Path file : files.sorted(Comparator.reverseOrder()).toList()) {
        Files.delete(file);
      }
    }
  }
}
