package org.sdlshsm.store;

import java.math.BigInteger;
import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/**
 * What this process has seen of its store, by which it knows a restore that happens under it. The
 * mark cannot show one to a copy of the same generation. Thread-safe.
 */
public final class RollbackGuard {
  /** For each epoch, the counter that this process has committed and may have used. */
  private final TreeMap<Long, BigInteger> counters = new TreeMap<>();

  private @Nullable StationRow seen;
  private long writes;
  private volatile @Nullable Staleness finding;

  RollbackGuard() {}

  /** From now on, a store in which this epoch is missing or below {@code counter} has gone back. */
  public synchronized void remember(long epoch, BigInteger counter) {
    counters.put(epoch, counter);
  }

  /** Allows for a reservation that is about to be given back. */
  public synchronized void lower(long epoch, BigInteger counter) {
    counters.computeIfPresent(epoch, (unused, before) -> before.min(counter));
  }

  /** For an epoch of which nothing has been used. */
  public synchronized void forget(long epoch) {
    counters.remove(epoch);
  }

  /** Compares the start of a transaction with what was seen before. A finding lasts. */
  synchronized void compare(Transaction tx) {
    StationRow now = tx.station();
    if (isRecovered(now)) {
      finding = Staleness.recovered();
    } else if (seen != null && (now.recovered() < seen.recovered() || now.writes() < writes)) {
      finding = Staleness.rolledBack();
    } else if (now.writes() > writes) {
      // Another process may have built on a counter that had gone back.
      compareCounters(tx);
    }
    if (finding == null) {
      seen = now;
      writes = now.writes();
    }
  }

  /** Compares the counters too, whose transactions the store does not count. */
  synchronized void compareCounters(Transaction tx) {
    if (finding != null || counters.isEmpty()) {
      return;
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
        finding = Staleness.rolledBack();
      } else if (!epoch.current()) {
        // The write that closed it was counted, so the count guards it from here on.
        counters.remove(used.getKey());
      }
    }
  }

  private record Epoch(long number, BigInteger next, boolean current) {}

  /** Counts a write of this process, once it has committed. */
  synchronized void wrote() {
    writes++;
  }

  Optional<Staleness> finding() {
    return Optional.ofNullable(finding);
  }

  /** Whether the store has gone back, and nobody has recovered it since. */
  synchronized boolean needsRecovery(StationRow now) {
    return finding != null && !isRecovered(now);
  }

  private boolean isRecovered(StationRow now) {
    return seen != null && now.recovered() > seen.recovered();
  }

  /** Whether the store held this mark when this process last found it sound. */
  synchronized boolean lastSaw(String mark) {
    return seen != null && seen.matches(mark);
  }

  /** Forgets everything, once this process's own recovery has put every counter in doubt. */
  synchronized void reset() {
    counters.clear();
    seen = null;
    finding = null;
  }
}
