package org.sdlshsm.benchmarks;

import java.io.IOException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.sdlshsm.engine.LinkEngine;
import org.sdlshsm.keys.KeyState;
import org.sdlshsm.keys.KeyType;
import org.sdlshsm.site.Site;
import org.sdlshsm.testing.TokenKind;

/**
 * Counts a store's reservations a second. Each owner has a connection, a key and a link of its own,
 * and does not know its peer's window, so that every frame is one commit.
 */
final class CommitRates {
  private static final Duration WARM_UP = Duration.ofSeconds(4);
  private static final Duration MEASURED = Duration.ofSeconds(5);

  private CommitRates() {}

  static double measure(String store, int owners) throws IOException {
    List<Integer> ids = IntStream.rangeClosed(1, owners).boxed().toList();
    String links =
        ids.stream()
            .map(
                id ->
                    "  l%1$d: {protocol: tc, direction: send, scid: 42, security-associations: [{spi: %1$d, key: %1$d, channels: [0], algorithm: aes-gcm}]}%n"
                        .formatted(id))
            .collect(Collectors.joining("", "links:\n", ""));
    List<Site> sites = new ArrayList<>();
    ExecutorService threads = Executors.newCachedThreadPool();
    try (Rig rig = new Rig(TokenKind.NSS, 1, store, links)) {
      try {
        ids.forEach(id -> sites.add(Site.open(rig.config())));
        sites.get(0).keys().generate(ids, KeyType.AES, 32, KeyState.ACTIVE);
        List<LinkEngine> engines =
            ids.stream().map(id -> sites.get(id - 1).link("l" + id)).toList();
        rate(engines, threads, WARM_UP);
        return rate(engines, threads, MEASURED);
      } finally {
        threads.shutdown();
        sites.forEach(Site::close);
      }
    }
  }

  private static double rate(List<LinkEngine> engines, ExecutorService threads, Duration time) {
    long start = System.nanoTime();
    List<CompletableFuture<Long>> counts =
        engines.stream()
            .map(
                engine ->
                    CompletableFuture.supplyAsync(
                        () -> send(engine, start + time.toNanos()), threads))
            .toList();
    return counts.stream().mapToLong(CompletableFuture::join).sum()
        * 1e9
        / (System.nanoTime() - start);
  }

  private static long send(LinkEngine engine, long end) {
    byte[] frame = Traffic.TC.plain();
    long sent = 0;
    for (; end - System.nanoTime() > 0; sent++) {
      Rig.accepted(engine.run(frame, false));
    }
    return sent;
  }
}
