package org.sdlshsm.operator.gateway.watch;

import io.prometheus.metrics.model.snapshots.ClassicHistogramBuckets;
import io.prometheus.metrics.model.snapshots.HistogramSnapshot.HistogramDataPointSnapshot;
import java.util.concurrent.atomic.AtomicLongArray;
import java.util.concurrent.atomic.LongAdder;
import java.util.stream.IntStream;

/** A histogram of the time that frames spend in the token. It takes no lock. */
final class CallTimes {
  private static final double[] BOUNDS = {
    1e-5, 1e-4, 2.5e-4, 5e-4, 1e-3, 2.5e-3, 5e-3, 1e-2, 2.5e-2, 0.1, 1, Double.POSITIVE_INFINITY
  };

  private final AtomicLongArray counts = new AtomicLongArray(BOUNDS.length);
  private final LongAdder totalNanos = new LongAdder();

  void add(long nanos) {
    int bucket = 0;
    while (nanos / 1e9 > BOUNDS[bucket]) {
      bucket++;
    }
    counts.incrementAndGet(bucket);
    totalNanos.add(nanos);
  }

  HistogramDataPointSnapshot snapshot() {
    long[] now = IntStream.range(0, BOUNDS.length).mapToLong(counts::get).toArray();
    return HistogramDataPointSnapshot.builder()
        .classicHistogramBuckets(ClassicHistogramBuckets.of(BOUNDS, now))
        .sum(totalNanos.sum() / 1e9)
        .build();
  }
}
