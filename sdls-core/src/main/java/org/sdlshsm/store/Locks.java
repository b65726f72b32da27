package org.sdlshsm.store;

import java.io.IOException;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.time.Duration;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.locks.LockSupport;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;
import org.sdlshsm.api.StoreException;
import org.slf4j.LoggerFactory;

/** Named locks between processes, which the system frees when their holder dies. */
public final class Locks {
  /**
   * Closing any channel to a file drops the process's lock on it, so a held file is not reopened.
   */
  private static final Set<Path> HELD = ConcurrentHashMap.newKeySet();

  private static final long POLL = TimeUnit.MILLISECONDS.toNanos(5);
  private static final Duration PATIENCE = Duration.ofMinutes(2);

  private final Path folder;

  Locks(Path store) {
    this.folder = store.resolveSibling(store.getFileName() + "-locks");
  }

  /** A lock that is held until it is closed. */
  public interface Held extends AutoCloseable {
    @Override
    void close();
  }

  /** Runs {@code work} under a lock, waiting for its turn. */
  public <T> T under(String name, Supplier<T> work) {
    long deadline = System.nanoTime() + PATIENCE.toNanos();
    do {
      Optional<Held> lock = tryLock(name);
      if (lock.isPresent()) {
        try {
          return work.get();
        } finally {
          lock.get().close();
        }
      }
      LockSupport.parkNanos(POLL);
    } while (System.nanoTime() - deadline < 0);
    throw new StoreException(
        "another process has held "
            + folder.resolve(name)
            + " for "
            + PATIENCE.toMinutes()
            + " minutes; let it finish or stop it, then try again");
  }

  /** Takes a lock if it is free. The name is a plain file name. */
  public Optional<Held> tryLock(String name) {
    Path file = folder.resolve(name);
    if (!HELD.add(file)) {
      return Optional.empty();
    }
    FileChannel channel = null;
    try {
      Files.createDirectories(folder);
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
      LoggerFactory.getLogger(Locks.class).debug("closing {}", file, e);
    } finally {
      HELD.remove(file);
    }
  }
}
