package org.sdlshsm.site;

import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.concurrent.ScheduledExecutorService;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicBoolean;
import org.sdlshsm.engine.Daemons;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Runs a station's background chores. A chore that fails is tried again, and logged once. */
public final class Housekeeper implements AutoCloseable {
  private static final Logger LOG = LoggerFactory.getLogger(Housekeeper.class);

  // Two, so that a slow token cannot hold up the return of a reservation.
  private final ScheduledExecutorService threads =
      Executors.newScheduledThreadPool(2, Daemons.named("sdls-housekeeper"));
  private final List<Future<?>> chores = new ArrayList<>();

  public synchronized void every(Duration period, String what, Runnable chore) {
    AtomicBoolean failing = new AtomicBoolean();
    Runnable guarded =
        () -> {
          try {
            chore.run();
            failing.set(false);
          } catch (RuntimeException e) {
            if (!failing.getAndSet(true)) {
              LOG.warn("cannot {}: {}", what, e.getMessage());
            }
          } catch (Error e) {
            // The executor would keep it to itself, and never run the chore again.
            Thread thread = Thread.currentThread();
            thread.getUncaughtExceptionHandler().uncaughtException(thread, e);
          }
        };
    chores.add(
        threads.scheduleWithFixedDelay(
            guarded, period.toMillis(), period.toMillis(), TimeUnit.MILLISECONDS));
  }

  /** Waits for a running chore. It is never interrupted, which would close a lock's channel. */
  @Override
  public synchronized void close() {
    chores.forEach(chore -> chore.cancel(false));
    threads.shutdown();
    try {
      if (!threads.awaitTermination(30, TimeUnit.SECONDS)) {
        LOG.warn("a background chore is stuck; check the token and the store's disk");
      }
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
    }
  }
}
