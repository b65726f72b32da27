package org.sdlshsm.engine;

import static java.util.Objects.requireNonNull;

import java.math.BigInteger;
import java.time.Duration;
import java.util.List;
import org.sdlshsm.api.ResultSink;
import org.sdlshsm.api.Status;
import org.sdlshsm.api.StoreException;
import org.sdlshsm.frame.BadFrame;
import org.sdlshsm.frame.Frame;
import org.sdlshsm.hsm.TokenException;
import org.sdlshsm.hsm.token.Token;
import org.sdlshsm.sa.Counters;
import org.sdlshsm.sa.LinkDefinition;
import org.sdlshsm.store.Store;

/** ProcessSecurity (355.0-B-2 4.2.4) on a live link. */
final class Receiver extends LinkEngine {
  /** What a crash may refuse unseen, with room left under 0.2 s for a change of rate. */
  private static final Duration HORIZON = Duration.ofMillis(100);

  Receiver(LinkDefinition link, Store store, Token token, Workers workers, LinkObserver observer) {
    super(link, store, token, workers, observer, HORIZON);
  }

  @Override
  Job admit(Job job, List<Job> pending, ResultSink sink) {
    try {
      Frame frame = job.read(link.format());
      if (frame != null) {
        LiveSa sa = view.named(job.readSpi(frame), frame.header().channel());
        Opener.prepare(job, frame, sa, sa.next);
      }
    } catch (BadFrame e) {
      job.reject(e);
    }
    return job;
  }

  @Override
  void drain(List<Job> pending, ResultSink sink) {
    try {
      workers.run(pending, Opener::openOrFindReplay);
      for (Job opened : pending) {
        Job job = opened;
        while (!settle(job, sink)) {
          job = admit(new Job(job.input, job.partial), List.of(), sink);
          workers.run(List.of(job), Opener::openOrFindReplay);
        }
        observer.received(job);
        sink.accept(job);
      }
    } catch (TokenException | StoreException e) {
      sink.flush();
      throw e;
    }
    pending.clear();
  }

  /**
   * Checks the window and moves it, durably, before the frame is released.
   *
   * @return false if the frame was opened under an SA or a counter that no longer holds
   */
  private boolean settle(Job job, ResultSink sink) {
    if (job.work == null) {
      return true;
    }
    LiveSa sa = requireNonNull(job.sa);
    BigInteger counter = job.counter;
    if (!view.isUsable(sa) || (counter != null && isMisjudged(job, sa, counter))) {
      return false;
    }
    boolean authentic = sa.parameters.algorithm().authenticates();
    if (counter == null || !job.passed() || !(authentic || sa.parameters.infersCounter())) {
      return true;
    }
    try {
      if (authentic) {
        Opener.requireInWindow(sa, counter);
      }
    } catch (BadFrame e) {
      job.reject(e);
      return true;
    }
    job.replayChecked = authentic;
    return advance(sa, counter, sink);
  }

  /** Whether the frames ahead of this one have changed what its shortened IV stands for. */
  private static boolean isMisjudged(Job job, LiveSa sa, BigInteger counter) {
    return sa.parameters.infersCounter()
        && job.status() != Status.REPLAY
        && !Opener.infer(counter, sa.parameters, sa.next).equals(counter);
  }

  private boolean advance(LiveSa sa, BigInteger counter, ResultSink sink) {
    if (counter.compareTo(sa.reserved) >= 0) {
      // With no frame left in any buffer, a crash refuses only the new block unseen.
      sink.flush();
      BigInteger block =
          sa.parameters
              .largestWindow()
              .shiftRight(2)
              .max(BigInteger.ONE)
              .min(BigInteger.valueOf(sa.pace.nextBlock(System.nanoTime())));
      if (!reserve(
          sa, tx -> counter.add(block).min(Counters.span(sa.parameters.counterLength())))) {
        return false;
      }
    }
    sa.next = sa.next.max(counter.add(BigInteger.ONE));
    sa.pace.count();
    return true;
  }
}
