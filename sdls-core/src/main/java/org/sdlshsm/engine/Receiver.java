package org.sdlshsm.engine;

import static java.util.Objects.requireNonNull;

import java.math.BigInteger;
import java.time.Duration;
import java.util.List;
import org.sdlshsm.api.ResultSink;
import org.sdlshsm.api.Status;
import org.sdlshsm.frame.BadFrame;
import org.sdlshsm.frame.Frame;
import org.sdlshsm.hsm.token.Token;
import org.sdlshsm.sa.Associations;
import org.sdlshsm.sa.Counters;
import org.sdlshsm.sa.LinkDefinition;
import org.sdlshsm.store.LinkOwnership;
import org.sdlshsm.store.Store;

/** ProcessSecurity (355.0-B-2 4.2.4) on a live link. */
final class Receiver extends LinkEngine {
  /** What a crash may refuse unseen, with room left under 0.2 s for a change of rate. */
  static final Duration HORIZON = Duration.ofMillis(100);

  /** Without a MAC, an IV further ahead than this is taken for noise, and is not recorded. */
  private static final BigInteger LONGEST_UNPROVEN_STEP = BigInteger.ONE.shiftLeft(32);

  Receiver(
      LinkDefinition link,
      LinkOwnership ownership,
      Store store,
      Token token,
      Workers workers,
      LinkObserver observer) {
    super(link, ownership, store, token, workers, observer, HORIZON);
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
    } catch (RuntimeException e) {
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
    if (view.isOutdated()) {
      view.reload();
    }
    if (!view.isUsable(sa) || (counter != null && isMisjudged(job, sa, counter))) {
      return false;
    }
    if (counter == null || !job.passed()) {
      return true;
    }
    try {
      if (!sa.parameters.algorithm().authenticates()) {
        return !isWorthRecording(sa, counter) || advance(sa, counter, sink);
      }
      Opener.requireInWindow(sa, counter);
      job.replayChecked = advance(sa, counter, sink);
      return job.replayChecked;
    } catch (BadFrame e) {
      job.reject(e);
      return true;
    }
  }

  /**
   * Without a MAC the counter guards nothing. It completes short IVs, and tells archives the key.
   */
  private static boolean isWorthRecording(LiveSa sa, BigInteger counter) {
    return sa.parameters.infersCounter()
        || (sa.parameters.algorithm().encrypts()
            && counter.subtract(sa.next).compareTo(LONGEST_UNPROVEN_STEP) <= 0);
  }

  /** Whether the frames ahead of this one have changed what its shortened IV stands for. */
  private static boolean isMisjudged(Job job, LiveSa sa, BigInteger counter) {
    return sa.parameters.infersCounter()
        && job.status() != Status.REPLAY
        && !Opener.infer(counter, sa.parameters, sa.next).equals(counter);
  }

  private boolean advance(LiveSa sa, BigInteger counter, ResultSink sink) throws BadFrame {
    if (counter.compareTo(sa.reserved) >= 0) {
      // With no frame left in any buffer, a crash refuses only the new block unseen.
      sink.flush();
      BigInteger block =
          sa.parameters
              .largestWindow()
              .shiftRight(2)
              .max(BigInteger.ONE)
              .min(BigInteger.valueOf(sa.pace.nextBlock(System.nanoTime())));
      BigInteger end = counter.add(block).min(Counters.span(sa.parameters.counterLength()));
      // Another link may hold the same key and SPI, under another Key ID or an earlier name.
      if (!reserve(
          sa,
          tx ->
              counter.compareTo(Associations.floorOfOthers(tx, sa.stored)) < 0
                  ? sa.reserved
                  : end)) {
        return false;
      }
      if (counter.compareTo(sa.reserved) >= 0) {
        throw new BadFrame(
            Status.REPLAY,
            "its counter is "
                + sa.stored.hex(counter)
                + ", and another link has accepted as much under the same key and SPI; receive"
                + " these frames on one link");
      }
    }
    sa.next = sa.next.max(counter.add(BigInteger.ONE));
    sa.pace.count();
    return true;
  }
}
