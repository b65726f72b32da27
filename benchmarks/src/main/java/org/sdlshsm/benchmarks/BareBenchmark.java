package org.sdlshsm.benchmarks;

import java.io.IOException;
import java.util.function.UnaryOperator;
import org.openjdk.jmh.annotations.Benchmark;
import org.openjdk.jmh.annotations.Param;
import org.openjdk.jmh.annotations.Scope;
import org.openjdk.jmh.annotations.Setup;
import org.openjdk.jmh.annotations.State;
import org.openjdk.jmh.annotations.TearDown;
import org.sdlshsm.testing.TokenKind;

/** The ceiling: the token calls of one frame. */
@State(Scope.Benchmark)
public class BareBenchmark {
  @Param public TokenKind token;

  @Param({"TM", "TC"})
  public Traffic traffic;

  private BareToken bare;
  private BareToken.Loop loop;

  @Setup
  public void open() throws IOException {
    bare = new BareToken(token, UnaryOperator.identity());
    loop = bare.new Loop(traffic);
  }

  @Benchmark
  public int apply() {
    return loop.apply();
  }

  @Benchmark
  public int process() {
    return loop.process();
  }

  @TearDown
  public void close() {
    bare.close();
  }
}
