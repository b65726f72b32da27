package org.sdlshsm.benchmarks;

import java.io.IOException;
import java.security.GeneralSecurityException;
import java.util.List;
import java.util.function.UnaryOperator;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.openjdk.jmh.annotations.Benchmark;
import org.openjdk.jmh.annotations.Level;
import org.openjdk.jmh.annotations.OperationsPerInvocation;
import org.openjdk.jmh.annotations.Param;
import org.openjdk.jmh.annotations.Scope;
import org.openjdk.jmh.annotations.Setup;
import org.openjdk.jmh.annotations.State;
import org.openjdk.jmh.annotations.TearDown;
import org.sdlshsm.api.Direction;
import org.sdlshsm.keys.KeyState;
import org.sdlshsm.keys.KeyType;
import org.sdlshsm.site.Site;
import org.sdlshsm.testing.TokenKind;

/**
 * One busy SA among many, each with a key of its own. On NSS, since SoftHSM2 takes very long to
 * fill.
 */
@State(Scope.Benchmark)
public class ManySasBenchmark {
  @Param({"1", "10000"})
  public int count;

  private Feed feed;

  @Setup
  public void open() throws IOException, GeneralSecurityException {
    List<Integer> ids = IntStream.range(129, 128 + count).boxed().toList();
    String others =
        ids.stream()
            .map(id -> ",\n {spi: %d, key: %d, channels: [0]}".formatted(id, id))
            .collect(Collectors.joining());
    Rig rig = new Rig(TokenKind.NSS, 1, Traffic.TM.link(Direction.RECEIVE, others));
    try (Site site = Site.open(rig.config())) {
      site.keys().generate(ids, KeyType.AES, 32, KeyState.ACTIVE);
    }
    feed = new Feed(rig, Traffic.TM, UnaryOperator.identity());
  }

  @Setup(Level.Invocation)
  public void refill() throws GeneralSecurityException {
    feed.refill();
  }

  @Benchmark
  @OperationsPerInvocation(Rig.BATCH)
  public void process() {
    feed.runBatch();
  }

  @TearDown
  public void close() {
    feed.close();
  }
}
