package org.sdlshsm.hsm.token;

import java.time.Duration;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.TimeUnit;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Measures waits in the ticks of one thread. A frame's call therefore reads no clock, and a process
 * that was suspended does not wake to find every call overdue.
 */
final class Watchdog implements AutoCloseable {
  static final int NO_LIMIT = Integer.MAX_VALUE;

  /** After this many ticks without a call, a session may be about to expire in the token. */
  static final int REST = 5;

  private static final Duration LONGEST_TICK = Duration.ofSeconds(2);
  private static final Duration LONG_WAIT = Duration.ofMinutes(5);
  private static final Logger LOG = LoggerFactory.getLogger(Watchdog.class);

  /** The ticks that a call may take. */
  final int patience;

  /** The same where a person at a PIN pad, or a search for primes, sets the pace. */
  final int longPatience;

  private final long tickNanos;
  private final CountDownLatch stop = new CountDownLatch(1);

  Watchdog(Duration timeout) {
    tickNanos = Math.min(timeout.toNanos() / 4, LONGEST_TICK.toNanos());
    patience = ticks(timeout);
    longPatience = Math.max(patience, ticks(LONG_WAIT));
  }

  private int ticks(Duration time) {
    return (int) ((time.toNanos() + tickNanos - 1) / tickNanos);
  }

  long seconds(int ticks) {
    return TimeUnit.NANOSECONDS.toSeconds(ticks * tickNanos);
  }

  /** Runs {@code tick}, which must never wait for the token, until this is closed. */
  void start(Runnable tick) {
    daemon("sdls-token-watchdog", () -> run(tick)).start();
  }

  private void run(Runnable tick) {
    try {
      while (!stop.await(tickNanos, TimeUnit.NANOSECONDS)) {
        try {
          tick.run();
        } catch (RuntimeException e) {
          LOG.warn("cannot watch the token's calls", e);
        }
      }
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
    }
  }

  static Thread daemon(String name, Runnable work) {
    Thread thread = new Thread(work, name);
    thread.setDaemon(true);
    return thread;
  }

  @Override
  public void close() {
    stop.countDown();
  }
}
