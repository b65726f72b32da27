package org.sdlshsm.testing;

import java.util.concurrent.TimeUnit;
import java.util.concurrent.locks.LockSupport;
import java.util.function.Supplier;

/** Waits for what another thread, or a back-off, brings about. */
public final class Retry {
  private static final long PATIENCE = TimeUnit.MINUTES.toNanos(1);

  private Retry() {}

  /** Runs {@code check} until it throws nothing; after a minute, its last failure stands. */
  public static void untilItPasses(Runnable check) {
    untilItGives(
        () -> {
          check.run();
          return check;
        });
  }

  public static <T> T untilItGives(Supplier<T> attempt) {
    long start = System.nanoTime();
    while (true) {
      try {
        return attempt.get();
      } catch (RuntimeException | AssertionError e) {
        if (System.nanoTime() - start > PATIENCE) {
          throw e;
        }
        LockSupport.parkNanos(TimeUnit.MILLISECONDS.toNanos(5));
      }
    }
  }
}
