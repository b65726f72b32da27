package org.sdlshsm.store;

import java.io.IOException;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import org.jspecify.annotations.Nullable;
import org.sdlshsm.api.StoreException;
import org.slf4j.LoggerFactory;

/** Locks in a folder beside a SQLite file, which the system frees when their holder dies. */
final class FileLocks {
  /**
   * Closing any channel to a file drops the process's lock on it, so a held file is not reopened.
   */
  private static final Set<Path> HELD = ConcurrentHashMap.newKeySet();

  private final Path folder;

  FileLocks(Path store) {
    this.folder = store.resolveSibling(store.getFileName() + "-locks");
  }

  /** Takes a lock if it is free. The name is a plain file name. */
  Optional<Locks.Held> tryLock(String name) {
    Path file = folder.resolve(name);
    if (!HELD.add(file)) {
      return Optional.empty();
    }
    FileChannel channel = null;
    try {
      // Not its parents: a store's folder that was moved away must be free to come back.
      if (Files.isDirectory(folder.resolveSibling("."))) {
        Files.createDirectories(folder);
      }
      channel = FileChannel.open(file, StandardOpenOption.CREATE, StandardOpenOption.WRITE);
      if (channel.tryLock() == null) {
        release(file, channel);
        return Optional.empty();
      }
    } catch (IOException e) {
      release(file, channel);
      throw new StoreException(
          "cannot lock "
              + file
              + "; give this user write access to the store's folder, on a local disk",
          e);
    }
    FileChannel locked = channel;
    return Optional.of(() -> release(file, locked));
  }

  private static void release(Path file, @Nullable FileChannel channel) {
    try {
      if (channel != null) {
        channel.close();
      }
    } catch (IOException e) {
      LoggerFactory.getLogger(FileLocks.class).debug("closing {}", file, e);
    } finally {
      HELD.remove(file);
    }
  }
}
