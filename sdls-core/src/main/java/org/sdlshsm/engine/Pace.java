package org.sdlshsm.engine;

import java.time.Duration;
import java.util.concurrent.TimeUnit;

/** Sizes one SA's reservations by how fast its frames have been coming. */
final class Pace {
  /** Twenty frames a second. Slower traffic reserves one counter at a time. */
  private static final long SLOW_GAP = TimeUnit.MILLISECONDS.toNanos(50);

  /** Frames this close together were queueing behind the commit, however slow that was. */
  private static final long QUEUED_GAP = TimeUnit.MILLISECONDS.toNanos(1);

  /** So many must come fast, one after another, before a block grows: frames then surely flow. */
  private static final long WARM_UP = 20;

  private final long horizon;
  private long frames;
  private long streak;
  private long askedAt;
  private long grantedAt;

  /** A pace whose blocks last about {@code horizon}. */
  Pace(Duration horizon) {
    this.horizon = horizon.toNanos();
  }

  void count() {
    frames++;
  }

  /** How many counters to reserve now. At most twice as many as were used since the last time. */
  long nextBlock(long now) {
    long used = frames;
    long elapsed = Math.max(1, now - grantedAt);
    boolean fast = used > 0 && (now - askedAt < used * SLOW_GAP || elapsed < used * QUEUED_GAP);
    streak = fast ? streak + used : 0;
    frames = 0;
    askedAt = now;
    return streak < WARM_UP
        ? 1
        : Math.max(1, Math.min(2 * used, (long) ((double) used * horizon / elapsed)));
  }

  /** Notes when the reservation became durable. */
  void granted(long now) {
    grantedAt = now;
  }

  /** Whether the block has outlasted the rate that it was sized for. */
  boolean isOverdue(long now) {
    return now - grantedAt > horizon + horizon / 2;
  }

  /** Starts again from one at a time. */
  void reset() {
    frames = 0;
    streak = 0;
  }
}
