package org.sdlshsm.store;

import java.time.Duration;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.locks.LockSupport;
import java.util.function.Supplier;
import org.sdlshsm.api.StoreException;

/**
 * Named locks between processes, which are freed when their holder dies. PostgreSQL also frees
 * those of a holder that has stopped. Should it wake, the store refuses it until it has left the
 * lock.
 */
public final class Locks {
  private static final long POLL = TimeUnit.MILLISECONDS.toNanos(5);
  private static final Duration PATIENCE = Duration.ofMinutes(2);

  private final String store;
  private final Source source;

  /** The locks that threads are working under. */
  private final Map<Held, Thread> inUse = new ConcurrentHashMap<>();

  /** As {@link Database#tryLock}. */
  interface Source {
    Optional<Held> tryLock(String name, boolean brief);
  }

  Locks(String store, Source source) {
    this.store = store;
    this.source = source;
  }

  /** A lock that is held until it is closed, or lost. */
  public interface Held extends AutoCloseable {
    /** False once this process knows that the lock is gone. */
    default boolean isHeld() {
      return true;
    }

    @Override
    void close();
  }

  /** Runs {@code work} under a lock, waiting for its turn. */
  public <T> T under(String name, Supplier<T> work) {
    return under(name, false, work);
  }

  /** As {@link #under}, for a lock that all traffic needs, and that nobody needs for long. */
  void briefly(String name, Runnable work) {
    under(
        name,
        true,
        () -> {
          work.run();
          return name;
        });
  }

  private <T> T under(String name, boolean brief, Supplier<T> work) {
    long deadline = System.nanoTime() + PATIENCE.toNanos();
    do {
      Optional<Held> lock = tryLock(name, brief);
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
        "another process has held the lock '"
            + name
            + "' of the store "
            + store
            + " for "
            + PATIENCE.toMinutes()
            + " minutes; let it finish or stop it, then try again");
  }

  /** Takes a lock for this thread, if it is free. The name is a plain file name. */
  public Optional<Held> tryLock(String name) {
    return tryLock(name, false);
  }

  private Optional<Held> tryLock(String name, boolean brief) {
    return source
        .tryLock(name, brief)
        .map(
            lock -> {
              inUse.put(lock, Thread.currentThread());
              return () -> {
                inUse.remove(lock);
                lock.close();
              };
            });
  }

  /** Refuses a thread that has lost a lock, since others may have been at work meanwhile. */
  void requireHeld() {
    inUse.forEach(
        (lock, thread) -> {
          if (!lock.isHeld() && thread.equals(Thread.currentThread())) {
            throw new StoreException(
                "the connection to the store "
                    + store
                    + " broke while this process held a lock; try again");
          }
        });
  }
}
