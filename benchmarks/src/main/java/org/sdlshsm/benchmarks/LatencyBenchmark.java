package org.sdlshsm.benchmarks;

import java.io.IOException;
import java.security.GeneralSecurityException;
import java.util.concurrent.TimeUnit;
import java.util.function.UnaryOperator;
import org.openjdk.jmh.annotations.Benchmark;
import org.openjdk.jmh.annotations.BenchmarkMode;
import org.openjdk.jmh.annotations.Level;
import org.openjdk.jmh.annotations.Mode;
import org.openjdk.jmh.annotations.OutputTimeUnit;
import org.openjdk.jmh.annotations.Param;
import org.openjdk.jmh.annotations.Scope;
import org.openjdk.jmh.annotations.Setup;
import org.openjdk.jmh.annotations.State;
import org.openjdk.jmh.annotations.TearDown;
import org.sdlshsm.api.Direction;
import org.sdlshsm.api.Result;
import org.sdlshsm.testing.TokenKind;

/** The library's single-frame call, at full rate. */
@State(Scope.Benchmark)
@BenchmarkMode(Mode.SampleTime)
@OutputTimeUnit(TimeUnit.MICROSECONDS)
public class LatencyBenchmark {
  @Param public TokenKind token;
  @Param public Direction direction;

  private Feed feed;
  private int taken;

  @Setup
  public void open() throws IOException, GeneralSecurityException {
    feed =
        new Feed(
            new Rig(token, 1, Traffic.TM_FECF.link(direction, "")),
            Traffic.TM_FECF,
            UnaryOperator.identity());
  }

  @Setup(Level.Invocation)
  public void refill() throws GeneralSecurityException {
    if (taken % Rig.BATCH == 0) {
      feed.refill();
      taken = 0;
    }
  }

  @Benchmark
  public Result single() {
    return Rig.accepted(feed.link.run(feed.frames.get(taken++), false));
  }

  @TearDown
  public void close() {
    feed.close();
  }
}
