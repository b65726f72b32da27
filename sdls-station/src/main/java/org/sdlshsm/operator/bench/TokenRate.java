package org.sdlshsm.operator.bench;

import java.nio.ByteBuffer;
import java.time.Duration;
import java.util.Arrays;
import java.util.List;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.atomic.LongAdder;
import java.util.stream.IntStream;
import org.sdlshsm.engine.Daemons;
import org.sdlshsm.hsm.token.KeySpec;
import org.sdlshsm.hsm.token.MacAlgorithm;
import org.sdlshsm.hsm.token.SealedKey;
import org.sdlshsm.hsm.token.Session;
import org.sdlshsm.hsm.token.Token;

/**
 * How fast a token does one frame's work, under a temporary key.
 *
 * @param perSecond operations a second, over all sessions
 * @param median the microseconds that half the calls stay within
 * @param p99 the same for 99 calls in 100
 */
record TokenRate(long perSecond, long median, long p99) {
  private static final int MOST_SAMPLES = 1 << 16;
  private static final int AAD = 20;
  private static final int TAG = 16;

  /** The work that is timed. */
  enum Work {
    AES_GCM,
    AES_CMAC
  }

  static TokenRate measure(Token token, Work work, int octets, int sessions, Duration time) {
    ExecutorService threads = Executors.newFixedThreadPool(sessions, Daemons.named("sdls-bench"));
    try (SealedKey key = token.keys().temporary(Set.of(KeySpec.Use.ENCRYPT, KeySpec.Use.SIGN))) {
      LongAdder calls = new LongAdder();
      long start = System.nanoTime();
      List<CompletableFuture<long[]>> loops =
          IntStream.range(0, sessions)
              .mapToObj(
                  loop ->
                      CompletableFuture.supplyAsync(
                          () -> loop(token, key, work, octets, loop, start + time.toNanos(), calls),
                          threads))
              .toList();
      Throwable failure =
          CompletableFuture.allOf(loops.toArray(CompletableFuture[]::new))
              .handle((done, e) -> e == null ? null : e.getCause())
              .join();
      if (failure instanceof RuntimeException e) {
        throw e;
      }
      double seconds = (System.nanoTime() - start) / 1e9;
      long[] times =
          loops.stream().flatMapToLong(loop -> Arrays.stream(loop.join())).sorted().toArray();
      return new TokenRate(
          Math.round(calls.sum() / seconds),
          micros(times[times.length / 2]),
          micros(times[(int) (0.99 * times.length)]));
    } finally {
      threads.shutdown();
    }
  }

  private static long micros(long nanos) {
    return Math.max(1, Math.round(nanos / 1e3));
  }

  /** Returns the times of the latest calls, which are past the warm-up. */
  private static long[] loop(
      Token token, SealedKey key, Work work, int octets, int loop, long end, LongAdder calls) {
    long[] times = new long[MOST_SAMPLES];
    byte[] frame = new byte[octets + (work == Work.AES_GCM ? TAG : 0)];
    long count = 0;
    try (Session session = token.session()) {
      long before = System.nanoTime();
      do {
        if (work == Work.AES_GCM) {
          session.sealGcm(
              key,
              ByteBuffer.allocate(12).putInt(loop).putLong(count).array(),
              new byte[AAD],
              frame,
              0,
              octets,
              TAG);
        } else {
          session.mac(key, MacAlgorithm.AES_CMAC, frame);
        }
        long after = System.nanoTime();
        times[(int) (count++ % MOST_SAMPLES)] = after - before;
        before = after;
      } while (before - end < 0);
    }
    calls.add(count);
    return Arrays.copyOf(times, (int) Math.min(count, MOST_SAMPLES));
  }
}
