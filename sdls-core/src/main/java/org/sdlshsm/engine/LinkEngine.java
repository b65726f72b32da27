package org.sdlshsm.engine;

import java.math.BigInteger;
import java.time.Duration;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.locks.ReentrantLock;
import java.util.function.Function;
import java.util.function.Predicate;
import java.util.function.Supplier;
import org.sdlshsm.api.Direction;
import org.sdlshsm.api.Overhead;
import org.sdlshsm.api.Result;
import org.sdlshsm.api.ResultSink;
import org.sdlshsm.api.StoreException;
import org.sdlshsm.frame.BadFrame;
import org.sdlshsm.frame.Channel;
import org.sdlshsm.hsm.token.Token;
import org.sdlshsm.hsm.token.Turns;
import org.sdlshsm.sa.KeyBinding;
import org.sdlshsm.sa.LinkDefinition;
import org.sdlshsm.sa.SaTable;
import org.sdlshsm.store.LinkOwnership;
import org.sdlshsm.store.Store;
import org.sdlshsm.store.Transaction;

/**
 * What both directions share: sole ownership of the link, one caller at a time, and counters that
 * are reserved ahead and given back when they go unused.
 */
public abstract sealed class LinkEngine implements AutoCloseable permits Sender, Receiver {

  final LinkDefinition link;
  final Store store;
  final Token token;
  final Workers workers;
  final LinkView view;
  final LinkObserver observer;

  private final ReentrantLock lock = new ReentrantLock();
  private final LinkOwnership ownership;
  private final Runnable hangCheck;

  /** The SAs whose reservations may reach past their counters. */
  private final Set<LiveSa> ahead = new HashSet<>();

  /** Whether frames may still wait in a buffer after the sink's flush. */
  volatile boolean buffered;

  private volatile boolean tidyWanted;
  private volatile boolean closed;

  LinkEngine(
      LinkDefinition link,
      LinkOwnership ownership,
      Store store,
      Token token,
      Workers workers,
      LinkObserver observer,
      Duration horizon) {
    this.observer = observer;
    this.link = link;
    this.store = store;
    this.token = token;
    this.hangCheck = token::requireNoCallerHeld;
    this.workers = workers;
    this.view = new LinkView(link, store, token, horizon);
    this.ownership = ownership;
  }

  /** An engine that keeps {@code ownership} until it closes. */
  public static LinkEngine open(
      LinkDefinition link,
      LinkOwnership ownership,
      Store store,
      Token token,
      Workers workers,
      LinkObserver observer) {
    return link.direction() == Direction.SEND
        ? new Sender(link, ownership, store, token, workers, observer)
        : new Receiver(link, ownership, store, token, workers, observer);
  }

  public LinkDefinition definition() {
    return link;
  }

  /** False once the link has been released, or may have gone to another process. Never throws. */
  public boolean isOwned() {
    return !closed && ownership.isHeld();
  }

  /** Whether another process has had the link, so that this engine is of no more use. */
  public boolean isLost() {
    return ownership.isLost();
  }

  /** Halves a sender's blocks, so that a buffer past the sink may hold a quarter of the window. */
  public void leaveRoomForBuffer() {
    buffered = true;
  }

  /** Secures or checks one frame. */
  public Result run(byte[] frame, boolean partial) {
    Result[] result = new Result[1];
    run(List.of(frame), partial, done -> result[0] = done);
    return result[0];
  }

  /** Secures or checks frames in order. After a fault, those that reached the sink stand. */
  public void run(List<byte[]> frames, boolean partial, ResultSink sink) {
    List<Job> pending = new ArrayList<>();
    enter();
    try {
      store.requireCurrent();
      for (byte[] frame : frames) {
        if (tidyWanted || view.isOutdated() || !ownership.isIntact()) {
          drain(pending, sink);
          ownership.require();
          tidyNow();
        }
        pending.add(admit(new Job(frame, partial), pending, sink));
        if (pending.size() >= workers.depth()) {
          drain(pending, sink);
        }
      }
      drain(pending, sink);
      sink.flush();
    } catch (RuntimeException e) {
      abandon(pending);
      throw e;
    } finally {
      lock.unlock();
    }
  }

  /**
   * Does all that comes before the token. May {@link #drain} the jobs that are ahead of this one.
   */
  abstract Job admit(Job job, List<Job> pending, ResultSink sink);

  /** Takes the pending jobs through the token and into the sink, in order, and empties the list. */
  abstract void drain(List<Job> pending, ResultSink sink);

  /** Accounts for the jobs that a fault has left pending. */
  void abandon(List<Job> pending) {}

  /**
   * Makes a reservation durable, in the transaction that chooses it.
   *
   * @param choose gives the first counter that stays unreserved
   * @return false if keys or SAs have changed; the view is then current again, and nothing is
   *     reserved
   */
  final boolean reserve(LiveSa sa, Function<Transaction, BigInteger> choose) {
    // A commit that fails may still have reached the disk.
    boolean unconfirmed = sa.unconfirmed;
    sa.unconfirmed = true;
    ahead.add(sa);
    Optional<BigInteger> granted =
        store.writeCounters(
            sa.stored.keys().stream()
                .map(KeyBinding::fingerprint)
                .filter(Objects::nonNull)
                .toList(),
            tx -> {
              ownership.confirm(tx);
              remember(sa);
              if (unconfirmed) {
                store.requireCurrent(tx);
                SaTable.restoreCounter(tx, sa.stored.epoch(), sa.reserved);
              }
              if (tx.revision() != view.revision()) {
                return Optional.empty();
              }
              BigInteger to = choose.apply(tx);
              if (!to.equals(sa.reserved)
                  && !SaTable.moveCounter(tx, sa.stored.epoch(), sa.reserved, to)) {
                store.requireCurrent(tx);
                throw new StoreException(
                    "the counter of "
                        + sa.stored
                        + " is not where this process left it; check the store's disk, then open"
                        + " the station again");
              }
              return Optional.of(to);
            });
    sa.unconfirmed = false;
    if (granted.isEmpty()) {
      view.reload();
      return false;
    }
    sa.reserved = granted.get();
    remember(sa);
    sa.pace.granted(System.nanoTime());
    return true;
  }

  /** Only the link's owner lowers a stored counter, so one below this shows a restore. */
  private void remember(LiveSa sa) {
    if (sa.reserved.equals(sa.stored.first())) {
      store.rollbackGuard().forget(sa.stored.epoch());
    } else {
      store.rollbackGuard().remember(sa.stored.epoch(), sa.reserved);
    }
  }

  /** The room that the sending SA of a channel takes, if there is one. */
  public Optional<Overhead> overhead(Channel channel) {
    enter();
    try {
      if (view.isOutdated()) {
        view.reload();
      }
      return Optional.of(view.senderOn(channel).parameters.overhead());
    } catch (BadFrame e) {
      return Optional.empty();
    } finally {
      lock.unlock();
    }
  }

  /** Runs {@code work} between frames, with the store holding the link's exact counters. */
  public <T> T paused(Supplier<T> work) {
    enter();
    try {
      giveBack(sa -> !ownership.isLost());
      return work.get();
    } finally {
      lock.unlock();
    }
  }

  /**
   * Drops keys that may no longer be used, and gives back idle reservations. Never waits for
   * frames.
   */
  public void tidy() {
    if (!lock.tryLock()) {
      tidyWanted = true;
      return;
    }
    try {
      if (!closed && store.staleness().isEmpty() && ownership.regain()) {
        tidyNow();
      }
    } finally {
      lock.unlock();
    }
  }

  private void tidyNow() {
    tidyWanted = false;
    if (view.isOutdated()) {
      view.reload();
    }
    long now = System.nanoTime();
    giveBack(
        sa -> {
          boolean idle = sa.next.equals(sa.nextAtLastLook);
          sa.nextAtLastLook = sa.next;
          if (idle) {
            sa.pace.reset();
          }
          return idle || sa.pace.isOverdue(now);
        });
  }

  private void giveBack(Predicate<LiveSa> chosen) {
    ahead.removeIf(sa -> sa.next.equals(sa.reserved) && !sa.unconfirmed);
    List<LiveSa> due = ahead.stream().filter(chosen).toList();
    if (due.isEmpty()) {
      return;
    }
    // They are given up here first, since a commit that fails may still have reached the disk.
    for (LiveSa sa : due) {
      sa.reserved = sa.next;
      sa.unconfirmed = true;
    }
    store.writeCounters(
        List.of(),
        tx -> {
          ownership.confirm(tx);
          due.forEach(this::remember);
          store.requireCurrent(tx);
          // An epoch that was closed meanwhile keeps its reservation, which only wastes counters.
          due.forEach(sa -> SaTable.restoreCounter(tx, sa.stored.epoch(), sa.reserved));
          return due;
        });
    due.forEach(sa -> sa.unconfirmed = false);
  }

  private void enter() {
    if (lock.isHeldByCurrentThread()) {
      throw new IllegalStateException(
          "a ResultSink of link '"
              + link.name()
              + "' called back into the station; do that after the batch");
    }
    Turns.take(lock, hangCheck);
    if (closed) {
      lock.unlock();
      throw new IllegalStateException(
          "link '" + link.name() + "' has been closed; open the station again");
    }
  }

  /** Waits for the frames in hand, gives the reservations back, and frees the link. */
  @Override
  public void close() {
    enter();
    closed = true;
    try (ownership;
        view) {
      giveBack(sa -> store.staleness().isEmpty() && !ownership.isLost());
    } finally {
      lock.unlock();
    }
  }
}
