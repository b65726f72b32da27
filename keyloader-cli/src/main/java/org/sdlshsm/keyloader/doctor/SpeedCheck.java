package org.sdlshsm.keyloader.doctor;

import java.nio.ByteBuffer;
import java.util.List;
import java.util.Locale;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicLong;
import java.util.stream.Stream;
import org.sdlshsm.hsm.TokenException;
import org.sdlshsm.hsm.token.KeySpec;
import org.sdlshsm.hsm.token.MacAlgorithm;
import org.sdlshsm.hsm.token.Probes;
import org.sdlshsm.hsm.token.SealedKey;
import org.sdlshsm.hsm.token.Session;
import org.sdlshsm.hsm.token.Token;

/** Times the token on frames of a usual size, with one call in flight and with many. */
final class SpeedCheck {
  static final int SESSIONS = 16;

  private static final int FRAME = 1079;
  private static final int TAG = 16;
  private static final long SPELL = TimeUnit.MILLISECONDS.toNanos(250);

  /** More sessions are advised only for a gain that noise would not give. */
  private static final double WORTHWHILE = 2.5;

  private final Token token;
  private final boolean gcm;
  private final AtomicLong ivs = new AtomicLong();
  private int advised = 1;

  SpeedCheck(Token token, boolean gcm) {
    this.token = token;
    this.gcm = gcm;
  }

  int advisedSessions() {
    return advised;
  }

  String run() {
    try (SealedKey key = new Probes(token).generate(KeySpec.Kind.AES, AlgorithmChecks.USES, 32)) {
      rate(key, 1); // Warms up the compiler.
      double one = rate(key, 1);
      double many = rate(key, token.sessions());
      advised = many > WORTHWHILE * one ? token.sessions() : 1;
      return String.format(
          Locale.ROOT,
          "%s over %d octets: %.3f ms a call; %.0f a second on 1 session, %.0f on %d",
          gcm ? "aes-gcm" : "aes-cmac",
          FRAME,
          1000 / one,
          one,
          many,
          token.sessions());
    }
  }

  private double rate(SealedKey key, int threads) {
    ExecutorService pool = Executors.newFixedThreadPool(threads);
    long start = System.nanoTime();
    try {
      List<CompletableFuture<Long>> counts =
          Stream.generate(() -> CompletableFuture.supplyAsync(() -> work(key, start + SPELL), pool))
              .limit(threads)
              .toList();
      // All of them end before the key does, even if one fails.
      CompletableFuture.allOf(counts.toArray(CompletableFuture<?>[]::new)).join();
      return counts.stream().mapToLong(CompletableFuture::join).sum()
          * 1e9
          / (System.nanoTime() - start);
    } catch (CompletionException e) {
      throw e.getCause() instanceof TokenException fault ? fault : e;
    } finally {
      pool.shutdown();
    }
  }

  private long work(SealedKey key, long end) {
    byte[] frame = new byte[gcm ? FRAME + TAG : FRAME];
    byte[] header = new byte[20];
    long count = 0;
    try (Session session = token.session()) {
      do {
        if (gcm) {
          byte[] iv = ByteBuffer.allocate(12).putLong(4, ivs.incrementAndGet()).array();
          session.sealGcm(key, iv, header, frame, 0, FRAME, TAG);
        } else {
          session.mac(key, MacAlgorithm.AES_CMAC, frame);
        }
        count++;
      } while (System.nanoTime() - end < 0);
    }
    return count;
  }
}
