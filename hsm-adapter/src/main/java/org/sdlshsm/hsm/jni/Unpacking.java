package org.sdlshsm.hsm.jni;

import java.io.IOException;
import java.nio.file.DirectoryStream;
import java.nio.file.Files;
import java.nio.file.Path;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Gives a library a private folder to unpack its native code into, and removes it once that is
 * loaded. Left to themselves, libraries share the temporary folder: each SIGKILL leaves a megabyte
 * there, and processes trip over one another's files.
 */
public final class Unpacking {
  /** The way out, for a message that says that native code did not load. */
  public static final String ADVICE =
      "the temporary folder is writable and not mounted noexec; -Djava.io.tmpdir=FOLDER, which"
          + " the commands take in $SDLS_JAVA_OPTS, names another";

  private static final Logger LOG = LoggerFactory.getLogger(Unpacking.class);

  private Unpacking() {}

  /** A call that makes a library load its native code. */
  @FunctionalInterface
  public interface Loader<T, E extends Exception> {
    T load() throws E;
  }

  /** Runs {@code loader} while the system property {@code property} names the folder. */
  public static synchronized <T, E extends Exception> T privately(
      String property, Loader<T, E> loader) throws E {
    String chosen = System.getProperty(property);
    Path folder;
    try {
      Path parent = Path.of(chosen == null ? System.getProperty("java.io.tmpdir") : chosen);
      folder = Files.createTempDirectory(parent, "sdls-native");
    } catch (IOException e) {
      LOG.debug("no private folder; the native code may be installed, and need none", e);
      return loader.load();
    }
    System.setProperty(property, folder.toString());
    try {
      return loader.load();
    } finally {
      if (chosen == null) {
        System.clearProperty(property);
      } else {
        System.setProperty(property, chosen);
      }
      remove(folder);
    }
  }

  /** Unix keeps loaded code in memory after its file has gone. */
  private static void remove(Path folder) {
    try {
      try (DirectoryStream<Path> files = Files.newDirectoryStream(folder)) {
        for (Path file : files) {
          Files.delete(file);
        }
      }
      Files.delete(folder);
    } catch (IOException e) {
      LOG.debug("{} stays", folder, e);
    }
  }
}
