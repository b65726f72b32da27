package org.sdlshsm.store;

import java.math.BigInteger;
import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/**
 * What this process has committed, by which it knows a restore that happens under it. The mark
 * cannot show one to a copy of the same generation. Thread-safe.
 *
 * <p>Only its own commits are proof. PostgreSQL also shows others' commits that no standby has
 * confirmed, and a sound failover may lose those.
 */
public final class RollbackGuard {
  /** For each epoch, the counter that this process has committed and may have used. */
  private final TreeMap<Long, BigInteger> counters = new TreeMap<>();

  /** The store's count of writes after this process's last one. */
  private long committed;

  /** The station's row when it last lacked nothing. */
  private @Nullable StationRow seen;

  private volatile @Nullable Staleness finding;

  /** Whether the finding stands even if the store comes to look whole again. */
  private boolean lasting;

  private record Epoch(long number, BigInteger next, boolean current) {}

  RollbackGuard() {}

  /** From now on, a store in which this epoch is missing or below {@code counter} has gone back. */
  public synchronized void remember(long epoch, BigInteger counter) {
    counters.put(epoch, counter);
  }

  /** For an epoch of which nothing has been used. */
  public synchronized void forget(long epoch) {
    counters.remove(epoch);
  }

  /** Notes a write of this process that began at {@code before}, once it has committed. */
  synchronized void wrote(StationRow before) {
    if (finding == null) {
      committed = before.writes() + 1;
    }
  }

  /**
   * Compares the store with what this process has committed.
   *
   * @param withCounters whether to read the counters even if the count of writes is as before
   * @return false if the store has been replaced in a way that only its mark can judge
   */
  synchronized boolean compare(Transaction tx, boolean withCounters) {
    StationRow now = tx.station();
    StationRow before = seen == null ? now : seen;
    if (now.recovered() > before.recovered()) {
      find(Staleness.recovered(), true);
    }
    if (lasting) {
      return true;
    }
    boolean wasBack = finding != null;
    // Another process's write may have built on a counter that had gone back.
    boolean thorough = withCounters || wasBack || now.writes() != before.writes();
    if (now.recovered() < before.recovered()
        || now.writes() < committed
        || (thorough && lacksACounter(tx))) {
      // Others take a copy of the same generation for current, and their writes could hide the
      // loss.
      find(Staleness.rolledBack(), now.matches(before.mark()));
      return true;
    }
    finding = null;
    seen = now;
    return !wasBack && now.writes() >= before.writes();
  }

  private void find(Staleness found, boolean forGood) {
    finding = found;
    lasting = forGood;
  }

  private boolean lacksACounter(Transaction tx) {
    if (counters.isEmpty()) {
      return false;
    }
    Map<Long, Epoch> stored =
        tx
            .list(
                "SELECT epoch, next_counter, is_current FROM sa WHERE epoch BETWEEN ? AND ?",
                row ->
                    new Epoch(row.number("epoch"), row.big("next_counter"), row.flag("is_current")),
                counters.firstKey(),
                counters.lastKey())
            .stream()
            .collect(Collectors.toMap(Epoch::number, epoch -> epoch));
    for (Map.Entry<Long, BigInteger> used : Map.copyOf(counters).entrySet()) {
      Epoch epoch = stored.get(used.getKey());
      if (epoch == null || epoch.next().compareTo(used.getValue()) < 0) {
        return true;
      }
      if (!epoch.current() && tx.station().writes() == committed) {
        // It was closed no later than this process's last write, so the count now guards it.
        counters.remove(used.getKey());
      }
    }
    return false;
  }

  Optional<Staleness> finding() {
    return Optional.ofNullable(finding);
  }

  /** Whether the store has gone back, and nobody has recovered it since. */
  boolean hasGoneBack() {
    return Staleness.rolledBack().equals(finding);
  }

  /** Whether the store held this mark when it last lacked nothing. */
  synchronized boolean lastSaw(String mark) {
    return seen != null && seen.matches(mark);
  }

  /** Forgets everything, once this process has itself recovered or filled the store. */
  synchronized void reset() {
    counters.clear();
    committed = 0;
    seen = null;
    finding = null;
    lasting = false;
  }
}
