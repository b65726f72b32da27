package org.sdlshsm.benchmarks;

import com.sun.management.ThreadMXBean;
import java.lang.management.ManagementFactory;
import java.util.function.ToDoubleFunction;
import org.openjdk.jmh.annotations.AuxCounters;
import org.openjdk.jmh.annotations.Scope;
import org.openjdk.jmh.annotations.State;
import org.openjdk.jmh.results.RunResult;

/**
 * Times a batch of ours and a batch of a rival's in turn. A shared machine's speed can halve from
 * one second to the next, so only rates that were taken together can be compared.
 */
@State(Scope.Thread)
@AuxCounters(AuxCounters.Type.EVENTS)
public class Race {
  private static final ThreadMXBean THREADS = (ThreadMXBean) ManagementFactory.getThreadMXBean();

  public long frames;
  public long ourNanos;
  public long rivalNanos;

  /** What our batch allocates; a profiler would count the rival's and the peer's too. */
  public long octets;

  /** One frame's work. */
  interface Step {
    void take() throws Exception;
  }

  /** The rates of a whole run, in frames a second, and the octets that we allocate a frame. */
  record Outcome(double ours, double rival, double octets) {
    static Outcome of(RunResult result) {
      ToDoubleFunction<String> sum = name -> result.getSecondaryResults().get(name).getScore();
      double frames = sum.applyAsDouble("frames");
      return new Outcome(
          1e9 * frames / sum.applyAsDouble("ourNanos"),
          1e9 * frames / sum.applyAsDouble("rivalNanos"),
          sum.applyAsDouble("octets") / frames);
    }

    double share() {
      return ours / rival;
    }
  }

  void lap(Step ourBatch, Step rivalFrame) throws Exception {
    long allocated = THREADS.getCurrentThreadAllocatedBytes();
    long start = System.nanoTime();
    ourBatch.take();
    ourNanos += System.nanoTime() - start;
    octets += THREADS.getCurrentThreadAllocatedBytes() - allocated;
    start = System.nanoTime();
    repeat(rivalFrame);
    rivalNanos += System.nanoTime() - start;
    frames += Rig.BATCH;
  }

  static void repeat(Step frame) throws Exception {
    for (int i = 0; i < Rig.BATCH; i++) {
      frame.take();
    }
  }
}
