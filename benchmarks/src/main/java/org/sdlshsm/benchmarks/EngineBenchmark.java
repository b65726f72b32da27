package org.sdlshsm.benchmarks;

import com.sun.management.ThreadMXBean;
import java.io.IOException;
import java.lang.management.ManagementFactory;
import java.security.GeneralSecurityException;
import java.util.function.UnaryOperator;
import org.openjdk.jmh.annotations.AuxCounters;
import org.openjdk.jmh.annotations.Benchmark;
import org.openjdk.jmh.annotations.Level;
import org.openjdk.jmh.annotations.OperationsPerInvocation;
import org.openjdk.jmh.annotations.Param;
import org.openjdk.jmh.annotations.Scope;
import org.openjdk.jmh.annotations.Setup;
import org.openjdk.jmh.annotations.State;
import org.openjdk.jmh.annotations.TearDown;
import org.sdlshsm.api.Direction;
import org.sdlshsm.testing.TokenKind;

/** The library's batch call, with durable counters. */
@State(Scope.Benchmark)
public class EngineBenchmark {
  private static final ThreadMXBean THREADS = (ThreadMXBean) ManagementFactory.getThreadMXBean();

  @Param public TokenKind token;
  @Param public Traffic traffic;
  @Param public Direction direction;

  private Feed feed;

  /** Allocation inside the call alone; a profiler would count the peer's too. */
  @State(Scope.Thread)
  @AuxCounters(AuxCounters.Type.EVENTS)
  public static class Heap {
    public long octets;
    public long frames;
  }

  @Setup
  public void open() throws IOException, GeneralSecurityException {
    feed =
        new Feed(new Rig(token, 1, traffic.link(direction, "")), traffic, UnaryOperator.identity());
  }

  @Setup(Level.Invocation)
  public void refill() throws GeneralSecurityException {
    feed.refill();
  }

  @Benchmark
  @OperationsPerInvocation(Rig.BATCH)
  public void batch(Heap heap) {
    long before = THREADS.getCurrentThreadAllocatedBytes();
    feed.runBatch();
    heap.octets += THREADS.getCurrentThreadAllocatedBytes() - before;
    heap.frames += Rig.BATCH;
  }

  @TearDown
  public void close() {
    feed.close();
  }
}
