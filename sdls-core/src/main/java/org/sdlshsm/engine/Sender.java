package org.sdlshsm.engine;

import static java.util.Objects.requireNonNull;

import java.math.BigInteger;
import java.nio.ByteBuffer;
import java.time.Duration;
import java.util.HashSet;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;
import org.sdlshsm.api.ResultSink;
import org.sdlshsm.api.Status;
import org.sdlshsm.frame.BadFrame;
import org.sdlshsm.frame.Frame;
import org.sdlshsm.frame.FrameFormat;
import org.sdlshsm.frame.Header;
import org.sdlshsm.hsm.TokenException;
import org.sdlshsm.hsm.token.Session;
import org.sdlshsm.hsm.token.Token;
import org.sdlshsm.sa.Associations;
import org.sdlshsm.sa.Counters;
import org.sdlshsm.sa.IvLedger;
import org.sdlshsm.sa.LinkDefinition;
import org.sdlshsm.sa.SecurityAssociation;
import org.sdlshsm.sa.Window;
import org.sdlshsm.store.LinkOwnership;
import org.sdlshsm.store.Store;
import org.sdlshsm.store.Transaction;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** ApplySecurity (355.0-B-2 4.2.3). */
final class Sender extends LinkEngine {
  private static final Duration HORIZON = Duration.ofMillis(500);
  private static final BigInteger LONGEST_WARNING = BigInteger.ONE.shiftLeft(32);

  /** Stands in for half of a window that is not known. */
  private static final BigInteger MOST_LOST_BLIND = BigInteger.valueOf(4);

  private static final Logger LOG = LoggerFactory.getLogger(Sender.class);

  Sender(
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
      Frame plain = job.read(link.format(), header -> growth(header, job.input.length));
      while (plain != null && job.work == null) {
        tryToPlace(job, plain, pending, sink);
      }
    } catch (BadFrame e) {
      job.reject(e);
    }
    return job;
  }

  /** What a plain frame that is refused would have gained. */
  private int growth(@Nullable Header header, int length) {
    FrameFormat format = link.format();
    if (format.reserved() || (header != null && !format.secures(header))) {
      return 0;
    }
    try {
      if (header != null) {
        return view.senderOn(header.channel()).parameters.overhead().total();
      }
    } catch (BadFrame noSa) {
      // Then any length that the link's frames may have is right for it.
    }
    int missing = format.frameLength() - length;
    return link.growths().contains(missing) ? missing : link.growths().get(0);
  }

  /** Lays the secured frame out, unless the SAs change while its counter is being reserved. */
  private void tryToPlace(Job job, Frame plain, List<Job> pending, ResultSink sink)
      throws BadFrame {
    LiveSa sa = view.senderOn(plain.header().channel());
    job.sa = sa;
    job.spi = sa.stored.spi();
    Transform transform = sa.transform();
    byte[] mask = sa.mask(plain.header());
    SecuredLayout layout = SecuredLayout.of(plain, sa.parameters);
    if (!sa.rehearsed) {
      drain(pending, sink);
      requireWindowLeft(sa);
      transform.rehearse(token, sa.stored);
      sa.rehearsed = true;
    }
    BigInteger counter = BigInteger.ZERO;
    if (sa.parameters.counterLength() > 0) {
      if (sa.next.equals(sa.reserved)) {
        // With no frame left in any buffer, a crash can lose only the new block.
        drain(pending, sink);
        sink.flush();
        if (!reserveBlock(sa)) {
          return;
        }
      }
      counter = sa.next;
      job.counter = counter;
      sa.next = counter.add(BigInteger.ONE);
      sa.pace.count();
    }
    byte[] iv = sa.iv(counter);
    Frame secured = layout.build(sa.stored.spi(), iv, counter);
    if (secured.hasOcf()) {
      ByteBuffer octets = ByteBuffer.wrap(secured.octets());
      int at = octets.limit() - job.ocfFromEnd;
      octets.putInt(at, observer.ocfToSend(secured.header().channel().vc(), octets.getInt(at)));
    }
    job.work = new Job.Work(secured, transform, mask, iv, layout.data());
  }

  /**
   * Stops an SA whose frames keep failing where the rehearsal does not, while its peer can still
   * follow.
   */
  private static void requireWindowLeft(LiveSa sa) {
    BigInteger most = sa.stored.window().equals(Window.UNKNOWN) ? MOST_LOST_BLIND : sa.halfWindow();
    if (sa.losses > 1 && BigInteger.valueOf(sa.lost).compareTo(most) >= 0) {
      throw new TokenException(
          sa.stored
              + " has stopped: faults have cost it "
              + sa.lost
              + " counters in a row, and more could outrun the peer's window; mend the token, then"
              + " open the station again");
    }
  }

  /** Reserves unused counters: as many as the pace asks, and at most half the peer's window. */
  private boolean reserveBlock(LiveSa sa) throws BadFrame {
    BigInteger most = sa.halfWindow().shiftRight(buffered ? 1 : 0).max(BigInteger.ONE);
    BigInteger block = most.min(BigInteger.valueOf(sa.pace.nextBlock(System.nanoTime())));
    IvLedger.Room[] found = new IvLedger.Room[1];
    boolean current =
        reserve(
            sa,
            tx -> {
              IvLedger.Room room =
                  IvLedger.room(tx, sa.stored.at(sa.stored.position().at(sa.next)));
              found[0] = room;
              return room.obstacle() != null ? sa.reserved : room.to().min(room.from().add(block));
            });
    if (!current) {
      return false;
    }
    IvLedger.Room room = found[0];
    if (room.obstacle() != null) {
      if (handOver(sa.stored)) {
        return false;
      }
      throw new BadFrame(
          Status.EXHAUSTED, "SA " + sa.stored.spi() + " cannot send: " + room.obstacle());
    }
    sa.next = room.from();
    warnNearTheEnd(sa);
    return true;
  }

  /** Starts the successor of an SA that has run out, if it has one that is ready. */
  private boolean handOver(SecurityAssociation spent) {
    Function<Transaction, Optional<SecurityAssociation>> ready =
        tx -> Readiness.successor(tx, link, spent);
    if (store.read(ready).isEmpty()) {
      return false;
    }
    store
        .change(
            tx ->
                ready
                    .apply(tx)
                    .filter(sa -> tx.revision() == view.revision() + 1)
                    .map(sa -> Associations.start(tx, link.format(), sa, spent.channels())))
        .ifPresent(sa -> LOG.warn("{} has run out, and SA {} has taken over", spent, sa.spi()));
    view.reload();
    return true;
  }

  private static void warnNearTheEnd(LiveSa sa) {
    BigInteger left = sa.stored.position().limit(sa.parameters).subtract(sa.next);
    BigInteger eighth = Counters.span(sa.parameters.counterLength()).shiftRight(3);
    if (!sa.warnedOfEnd && left.compareTo(eighth.min(LONGEST_WARNING)) < 0) {
      sa.warnedOfEnd = true;
      LOG.warn(
          "{} can send only {} more frames, and counters never wrap; change to a new key before"
              + " then",
          sa.stored,
          left);
    }
  }

  @Override
  void drain(List<Job> pending, ResultSink sink) {
    try {
      workers.run(pending, Sender::protect);
    } catch (RuntimeException e) {
      pending.stream().takeWhile(Job::isDone).forEach(job -> release(job, sink));
      sink.flush();
      throw e;
    }
    pending.forEach(job -> release(job, sink));
    pending.clear();
  }

  private static void release(Job job, ResultSink sink) {
    job.released = true;
    if (job.sa != null && job.counter != null) {
      job.sa.lost = 0;
      job.sa.losses = 0;
    }
    sink.accept(job);
  }

  /**
   * Takes back the counters of frames that never left, but for IVs that the token has seen. A retry
   * then rehearses first, so that it spends no more while the fault lasts.
   */
  @Override
  void abandon(List<Job> pending) {
    Set<LiveSa> losers = new HashSet<>();
    for (int index = pending.size() - 1; index >= 0; index--) {
      Job job = pending.get(index);
      LiveSa sa = job.sa;
      if (job.released || sa == null || job.counter == null) {
        continue;
      }
      boolean spent = job.tried && sa.parameters.countsIvs();
      if (!spent && sa.next.equals(job.counter.add(BigInteger.ONE))) {
        sa.next = job.counter;
      } else {
        sa.lost++;
        losers.add(sa);
      }
      sa.rehearsed = false;
      sa.pace.reset();
    }
    losers.forEach(sa -> sa.losses++);
  }

  private static void protect(Session session, Job job) {
    Job.Work work = requireNonNull(job.work);
    // A token that fails its test after a new login has not seen this frame's IV.
    work.transform().requireTested(session, work.data());
    job.tried = true;
    work.transform().protect(session, work.frame().octets(), work.mask(), work.iv(), work.data());
    job.pass(Status.ACCEPTED, work.frame().finish(), work.dataOffset(), work.data());
  }
}
