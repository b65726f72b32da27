package org.sdlshsm.simulation;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.util.stream.Stream;
import org.sdlshsm.testing.Folders;

/** File operations without checked exceptions. */
final class Disk {
  private Disk() {}

  private interface Work {
    void run() throws IOException;
  }

  private static void unchecked(Work work) {
    try {
      work.run();
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  static void makeFolder(Path folder) {
    unchecked(() -> Files.createDirectories(folder));
  }

  static void write(Path file, String text) {
    unchecked(() -> Files.writeString(file, text));
  }

  /** As {@code cp} does, this writes into a file that exists. */
  static void copy(Path from, Path to) {
    unchecked(() -> Files.write(to, Files.readAllBytes(from)));
  }

  static void delete(Path file) {
    unchecked(() -> Files.deleteIfExists(file));
  }

  /** Copies a folder that is in use, without its sockets. */
  static void copyFiles(Path from, Path to) {
    unchecked(
        () -> {
          try (Stream<Path> paths = Files.walk(from)) {
            for (Path path : paths.toList()) {
              if (Files.isRegularFile(path) || Files.isDirectory(path)) {
                Files.copy(
                    path, to.resolve(from.relativize(path)), StandardCopyOption.COPY_ATTRIBUTES);
              }
            }
          }
        });
  }

  static void replaceFolder(Path from, Path to) {
    Folders.delete(to);
    Folders.copy(from, to);
  }
}
