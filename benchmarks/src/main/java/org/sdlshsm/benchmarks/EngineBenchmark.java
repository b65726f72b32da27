package org.sdlshsm.benchmarks;

import static java.util.stream.Collectors.joining;

import java.io.IOException;
import java.security.GeneralSecurityException;
import java.util.List;
import java.util.function.UnaryOperator;
import java.util.stream.IntStream;
import org.openjdk.jmh.annotations.Benchmark;
import org.openjdk.jmh.annotations.Level;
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

/** The library's batch call, with durable counters, beside the bare token calls. */
@State(Scope.Benchmark)
public class EngineBenchmark {
  @Param public TokenKind token;
  @Param public Traffic traffic;
  @Param public Direction direction;

  /** How many SAs the link has, each with a key of its own. One is busy. */
  @Param("1")
  public int sas;

  private Feed feed;
  private BareToken bare;
  private BareToken.Loop loop;

  @Setup
  public void open() throws IOException, GeneralSecurityException {
    List<Integer> ids = IntStream.range(129, 128 + sas).boxed().toList();
    String others =
        ids.stream()
            .map(id -> ",\n {spi: %d, key: %d, channels: [0]}".formatted(id, id))
            .collect(joining());
    Rig rig = new Rig(token, 1, traffic.link(direction, others));
    if (!ids.isEmpty()) {
      try (Site site = Site.open(rig.config())) {
        site.keys().generate(ids, KeyType.AES, 32, KeyState.ACTIVE);
      }
    }
    bare = new BareToken(rig, UnaryOperator.identity());
    loop = bare.new Loop(traffic);
    feed = new Feed(rig, traffic, UnaryOperator.identity());
  }

  @Setup(Level.Invocation)
  public void refill() throws GeneralSecurityException {
    feed.refill();
  }

  @Benchmark
  public void batch(Race race) throws Exception {
    race.lap(feed::runBatch, direction == Direction.SEND ? loop::apply : loop::process);
  }

  @TearDown
  public void close() {
    bare.close();
    feed.close();
  }
}
