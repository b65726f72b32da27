package org.sdlshsm.hsm.token;

import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;
import org.sdlshsm.hsm.TokenException;
import org.sdlshsm.hsm.cryptoki.Operations;

/**
 * One session's way into the module, for one caller at a time. It shows the {@link Watchdog} which
 * call it is in, and has a helper thread for the calls that are {@link HandOff handed off}.
 */
final class Line {
  private static final long NO_SESSION = -1;

  /** The module, with every call going through this line. */
  final Operations cryptoki;

  private final Driver driver;

  /** Odd during a call. Each step publishes the plain fields that were written before it. */
  private final AtomicLong steps = new AtomicLong();

  private String function = "";
  private int patience;

  private final AtomicBoolean closing = new AtomicBoolean();
  private volatile long session = NO_SESSION;
  private volatile @Nullable Connection connection;
  private volatile @Nullable CompletableFuture<?> awaited;
  private volatile @Nullable ExecutorService helper;
  private volatile long overdueStep;
  private volatile boolean heldItsCaller;

  private long stepAtLastTick;
  private volatile int ticksAtStep;

  Line(Driver driver) {
    this.driver = driver;
    this.cryptoki = new LineCalls(this, driver);
  }

  /** Opens the line's session. One that opens after the timeout is still closed. */
  void open(Connection owner, long slot) {
    connection = owner;
    call(
        "C_OpenSession",
        driver.watchdog.patience,
        () -> {
          long opened = driver.module.openSession(slot);
          driver.opened(opened, this);
          session = opened;
          return opened;
        });
  }

  /**
   * Ends the connection, whose calls would now run on another's session and name another's keys.
   */
  void disown() {
    Connection owner = connection;
    if (owner != null) {
      owner.drop(
          new TokenException(
              "the token "
                  + driver.settings.uri()
                  + " has lost its sessions; check the HSM, and the next call will reconnect"));
    }
  }

  long session() {
    return session;
  }

  /** Makes a management call. */
  <T> T call(String name, int ticks, Supplier<T> call) {
    if (driver.handsOffManagement()) {
      return handOff(name, ticks, call);
    }
    enter(name, ticks);
    try {
      return call.get();
    } finally {
      leave();
    }
  }

  /** Starts a call on the caller's own thread. */
  void enter(String name, int ticks) {
    requireLive();
    begin(name, ticks);
  }

  void leave() {
    end();
    requireLive();
  }

  /** Has the helper make the call, and waits for its answer or for the watchdog. */
  <T> T handOff(String name, int ticks, Supplier<T> call) {
    requireLive();
    CompletableFuture<T> future = new CompletableFuture<>();
    awaited = future;
    try {
      return future.completeAsync(() -> watched(name, ticks, call), helper()).join();
    } catch (CompletionException e) {
      if (e.getCause() instanceof Error error) {
        throw error;
      }
      throw e.getCause() instanceof RuntimeException cause ? cause : e;
    } finally {
      awaited = null;
      requireLive();
    }
  }

  private <T> T watched(String name, int ticks, Supplier<T> call) {
    begin(name, ticks);
    try {
      return call.get();
    } finally {
      end();
    }
  }

  private void begin(String name, int ticks) {
    function = name;
    patience = ticks;
    steps.setRelease(steps.getPlain() + 1);
  }

  private void end() {
    steps.setRelease(steps.getPlain() + 1);
  }

  /**
   * Asked after a call too. No answer or error that outlives its connection is used, since the
   * handles in the call may have come to mean another key.
   */
  private void requireLive() {
    Connection owner = connection;
    if (owner != null) {
      owner.requireOpen();
    }
  }

  /** Runs {@code chore} on the helper, if there is one, once its present call has ended. */
  void afterCalls(Runnable chore) {
    ExecutorService thread = helper;
    if (thread != null) {
      thread.execute(chore);
    }
  }

  /** Waits for the chores, unless a call hangs ahead of them. */
  void awaitChores() {
    ExecutorService thread = helper;
    if (thread != null && !isHung()) {
      CompletableFuture.runAsync(() -> {}, thread).join();
    }
  }

  private ExecutorService helper() {
    ExecutorService thread = helper;
    if (thread == null) {
      thread = Executors.newSingleThreadExecutor(work -> Watchdog.daemon("sdls-token-call", work));
      helper = thread;
    }
    return thread;
  }

  /** Gives up on a call that has been seen for as many ticks as it may take. */
  synchronized void tick() {
    long step = steps.getAcquire();
    int ticks = step == stepAtLastTick ? Math.min(ticksAtStep, Watchdog.NO_LIMIT - 2) + 1 : 0;
    stepAtLastTick = step;
    ticksAtStep = ticks;
    if (step % 2 == 0 || ticks < patience || step == overdueStep) {
      return;
    }
    TokenException hang =
        new TokenException(
            "the token "
                + driver.settings.uri()
                + " has not answered "
                + function
                + " in "
                + driver.watchdog.seconds(patience)
                + " s; check the HSM and the network, or raise token.timeout");
    CompletableFuture<?> future = awaited;
    heldItsCaller = future == null && !closing.get();
    overdueStep = step;
    driver.sawHang();
    Connection owner = connection;
    if (owner != null) {
      owner.drop(hang);
    }
    if (future != null) {
      future.completeExceptionally(hang);
    }
  }

  boolean isHung() {
    long step = overdueStep;
    return step != 0 && step == steps.getAcquire();
  }

  boolean holdsItsCaller() {
    return isHung() && heldItsCaller;
  }

  boolean hasRested() {
    return ticksAtStep >= Watchdog.REST;
  }

  /** Whether the session is on its way out, and nothing is known to hold it up. */
  boolean isClosing() {
    return closing.get() && !isHung();
  }

  /** Closes the session, behind any call that hangs. Waits only for a token in this process. */
  void close() {
    if (closing.getAndSet(true)) {
      return;
    }
    Runnable close =
        () -> {
          begin("C_CloseSession", driver.watchdog.patience);
          try {
            driver.closeSession(session, this);
          } finally {
            end();
            driver.closed(this);
          }
        };
    if (driver.handsOffManagement()) {
      ExecutorService thread = helper();
      thread.execute(close);
      thread.shutdown();
    } else {
      close.run();
    }
  }
}
