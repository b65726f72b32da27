package org.sdlshsm.testing;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import org.junit.jupiter.api.extension.AnnotatedElementContext;
import org.junit.jupiter.api.extension.ExtensionContext;
import org.junit.jupiter.api.io.TempDirFactory;

/**
 * Puts the tests' folders in memory where there is room. Tokens and stores spend most of a test
 * waiting for the disk, and a killed process leaves the same files behind in either place.
 */
public final class ScratchFolders implements TempDirFactory {
  private static final Path MEMORY = Path.of("/dev/shm");
  private static final long ROOM = 2L << 30;
  private static final Path PARENT =
      memoryServes() ? MEMORY : Path.of(System.getProperty("java.io.tmpdir"));

  public static Path create() throws IOException {
    return Files.createTempDirectory(PARENT, "sdls-test");
  }

  @Override
  public Path createTempDirectory(AnnotatedElementContext element, ExtensionContext test)
      throws IOException {
    return create();
  }

  private static boolean memoryServes() {
    try {
      Path script = Files.createTempFile(MEMORY, "sdls-test", "");
      try {
        // Some tests run scripts from their folder, which a noexec mount refuses.
        return Files.getFileStore(MEMORY).getUsableSpace() > ROOM
            && script.toFile().setExecutable(true)
            && Files.isExecutable(script);
      } finally {
        Files.delete(script);
      }
    } catch (IOException e) {
      return false;
    }
  }
}
