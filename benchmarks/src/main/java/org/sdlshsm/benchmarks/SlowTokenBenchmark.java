package org.sdlshsm.benchmarks;

import java.io.IOException;
import java.security.GeneralSecurityException;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.locks.LockSupport;
import org.openjdk.jmh.annotations.Benchmark;
import org.openjdk.jmh.annotations.Level;
import org.openjdk.jmh.annotations.OperationsPerInvocation;
import org.openjdk.jmh.annotations.Param;
import org.openjdk.jmh.annotations.Scope;
import org.openjdk.jmh.annotations.Setup;
import org.openjdk.jmh.annotations.State;
import org.openjdk.jmh.annotations.TearDown;
import org.openjdk.jmh.annotations.Threads;
import org.sdlshsm.api.Direction;
import org.sdlshsm.hsm.cryptoki.Cryptoki;
import org.sdlshsm.testing.Interposer;
import org.sdlshsm.testing.TokenKind;

/** A network HSM, simulated: NSS with each encryption and decryption delayed by a millisecond. */
public class SlowTokenBenchmark {
  static final int SESSIONS = 16;

  private static Cryptoki slow(Cryptoki real) {
    Interposer delay =
        (method, arguments, call) -> {
          if (method.equals("encrypt") || method.equals("decrypt")) {
            LockSupport.parkNanos(TimeUnit.MILLISECONDS.toNanos(1));
          }
          return call.get();
        };
    return delay.on(Cryptoki.class, real);
  }

  /** One SA of a station that may use 16 sessions. */
  @State(Scope.Benchmark)
  public static class Engine {
    @Param public Direction direction;

    private Feed feed;

    @Setup
    public void open() throws IOException, GeneralSecurityException {
      feed =
          new Feed(
              new Rig(TokenKind.NSS, SESSIONS, Traffic.TM_FECF.link(direction, "")),
              Traffic.TM_FECF,
              SlowTokenBenchmark::slow);
    }

    @Setup(Level.Invocation)
    public void refill() throws GeneralSecurityException {
      feed.refill();
    }

    @TearDown
    public void close() {
      feed.close();
    }
  }

  /** The token that the bare loops share. */
  @State(Scope.Benchmark)
  public static class Shared {
    private Rig rig;
    private BareToken bare;

    @Setup
    public void open() throws IOException {
      rig = new Rig(TokenKind.NSS, 1, "");
      bare = new BareToken(rig, SlowTokenBenchmark::slow);
    }

    @TearDown
    public void close() {
      bare.close();
      rig.close();
    }
  }

  /** One bare loop's session. */
  @State(Scope.Thread)
  public static class Own {
    private BareToken.Loop loop;

    @Setup
    public void open(Shared shared) {
      loop = shared.bare.new Loop(Traffic.TM);
    }
  }

  @Benchmark
  @OperationsPerInvocation(Rig.BATCH)
  public void engine(Engine engine) {
    engine.feed.runBatch();
  }

  @Benchmark
  @Threads(SESSIONS)
  public int bare(Own own) {
    return own.loop.apply();
  }
}
