package org.sdlshsm.hsm.token;

import static java.util.Objects.requireNonNull;

import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicBoolean;
import org.jspecify.annotations.Nullable;
import org.sdlshsm.hsm.TokenException;
import org.sdlshsm.hsm.cryptoki.CryptokiException;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Finds the token and logs in: at first, and again, with back-off, after a connection is lost. Its
 * lock is never held across a call to the token.
 */
final class Connector {
  private static final long FIRST_PAUSE = TimeUnit.MILLISECONDS.toNanos(50);
  private static final long LONGEST_PAUSE = TimeUnit.SECONDS.toNanos(5);

  /** After this many failures in a row, even a login that works is paused for and starts afresh. */
  private static final int PERSISTENT = 3;

  /** Each holds a thread and perhaps a session, so attempts that hang too must not go on. */
  private static final int MOST_HUNG_ATTEMPTS = 32;

  private static final Logger LOG = LoggerFactory.getLogger(Connector.class);

  private final Driver driver;
  private final Login login;
  private final AtomicBoolean keepingAlive = new AtomicBoolean();
  private volatile Connection current;
  private long connectedAt = System.nanoTime();

  /** Why there is no connection; null until its loss has been counted. */
  private @Nullable TokenException failure;

  private @Nullable CompletableFuture<Connection> attempt;
  private int attemptTicks;
  private int failures;
  private long retryAt;
  private long reconnections;
  private long ticks;
  private boolean closed;

  Connector(TokenSettings settings) {
    driver = new Driver(settings);
    login = new Login(settings.pin());
    driver.watchdog.start(this::tick);
    try {
      current = connect(driver.newLine(), true, false);
    } catch (RuntimeException e) {
      driver.close();
      throw e;
    }
  }

  Driver driver() {
    return driver;
  }

  boolean changePin(Connection connection, char @Nullable [] newPin) {
    return login.changePin(connection, newPin);
  }

  /** The open connection, or a new one if that can be had within the timeout. */
  Connection connection() {
    Connection connection = current;
    if (!connection.isClosed()) {
      return connection;
    }
    try {
      return reconnection().join();
    } catch (CompletionException e) {
      Throwable cause = requireNonNull(e.getCause());
      throw new TokenException(requireNonNull(cause.getMessage()), cause);
    }
  }

  /** The attempt that is under way, or a new one if the pause is over. */
  private synchronized CompletableFuture<Connection> reconnection() {
    if (closed) {
      return CompletableFuture.failedFuture(closure());
    }
    TokenException why = failure();
    if (why == null) {
      return CompletableFuture.completedFuture(current);
    }
    startAttemptIfDue();
    return attempt != null ? attempt : CompletableFuture.failedFuture(why);
  }

  private synchronized void startAttemptIfDue() {
    if (closed
        || attempt != null
        || failure() == null
        || System.nanoTime() - retryAt < 0
        || driver.hungCalls() > driver.settings.sessions() + MOST_HUNG_ATTEMPTS) {
      return;
    }
    CompletableFuture<Connection> started = new CompletableFuture<>();
    Line line = driver.newLine();
    boolean afresh = failures >= PERSISTENT;
    Watchdog.daemon("sdls-token-login", () -> reconnect(started, line, afresh)).start();
    attempt = started;
    attemptTicks = 0;
  }

  /** Null while the connection is open. Counts its loss when that is first seen. */
  private synchronized @Nullable TokenException failure() {
    TokenException end = current.end();
    if (end != null && failure == null && !closed) {
      long now = System.nanoTime();
      // A token that takes logins and fails at all else must not get one for each frame.
      boolean worked = current.sessions.hasServed() || now - connectedAt > LONGEST_PAUSE;
      failures = worked ? 0 : failures + 1;
      retryAt = failures < PERSISTENT ? now : now + pause();
      failure = end;
    }
    return failure;
  }

  private long pause() {
    return Math.min(FIRST_PAUSE << Math.min(failures - 1, 10), LONGEST_PAUSE);
  }

  /** Goes on after its callers have given up, so that a late login still counts. */
  private void reconnect(CompletableFuture<Connection> result, Line line, boolean afresh) {
    try {
      Connection connection = connect(line, false, afresh);
      if (adopt(connection)) {
        LOG.info("token '{}' is connected again", connection.slot.name("token"));
      } else {
        connection.drop(closure());
      }
      result.complete(connection);
    } catch (RuntimeException | Error e) {
      TokenException fault =
          e instanceof TokenException known
              ? known
              : new TokenException("cannot log in again: " + e.getMessage(), e);
      synchronized (this) {
        failure = fault;
        failures++;
        retryAt = System.nanoTime() + pause();
        attempt = null;
      }
      result.completeExceptionally(fault);
    }
  }

  private synchronized boolean adopt(Connection connection) {
    attempt = null;
    if (!closed) {
      current = connection;
      connectedAt = System.nanoTime();
      failure = null;
      reconnections++;
    }
    return !closed;
  }

  /**
   * Logs in on {@code line}, or closes it.
   *
   * @param afresh whether to finalise the module first, without which some never recover
   */
  private Connection connect(Line line, boolean first, boolean afresh) {
    Connection connection = null;
    boolean connected = false;
    try {
      if (afresh) {
        driver.release(line);
      } else {
        driver.awaitClosings();
      }
      driver.start(line, first ? driver.watchdog.patience : Watchdog.NO_LIMIT);
      connection = new Connection(driver, line, Slots.find(line.cryptoki, driver.settings.uri()));
      login.perform(connection, first);
      if (afresh) {
        // A dead module may still take a login.
        connection.cryptoki.random(connection.management, 1);
      }
      connected = true;
      return connection;
    } catch (CryptokiException e) {
      throw new TokenException(
          "cannot reach the token "
              + driver.settings.uri()
              + ": "
              + e.getMessage()
              + "; check the HSM and its client software, or a software token's folder",
          e);
    } finally {
      if (!connected) {
        line.close();
        if (afresh) {
          // Staying out during the pause lets two stations on one module both be out at once.
          driver.release(null);
        }
      }
    }
  }

  /** The watchdog's round: gives up on what is overdue, and starts what is due. */
  void tick() {
    driver.tick();
    Connection connection = current;
    // Null until the first login, which may be waiting at a PIN pad.
    if (connection == null) {
      return;
    }
    if (connection.isClosed()) {
      tickWhileDown();
    } else if (isTimeToKeepAlive() && !keepingAlive.getAndSet(true)) {
      Watchdog.daemon("sdls-token-keep-alive", () -> keepAlive(connection)).start();
    }
  }

  private synchronized boolean isTimeToKeepAlive() {
    return ++ticks % Watchdog.REST == 0;
  }

  private synchronized void tickWhileDown() {
    keepingAlive.set(false);
    if (attempt == null) {
      startAttemptIfDue();
    } else if (attemptTicks++ == driver.watchdog.patience) {
      failure =
          new TokenException(
              "the token "
                  + driver.settings.uri()
                  + " has not finished a new login in "
                  + driver.settings.timeout().toSeconds()
                  + " s; check the HSM and the network, or enter the PIN at its PIN pad");
      attempt.completeExceptionally(failure);
    }
  }

  private void keepAlive(Connection connection) {
    try {
      connection.keepAlive();
    } catch (TokenException e) {
      LOG.debug("keeping the token alive: {}", e.getMessage());
    } finally {
      keepingAlive.set(false);
    }
  }

  synchronized TokenHealth health() {
    TokenException why = closed ? closure() : failure();
    TokenHealth.State state = TokenHealth.State.UP;
    if (closed) {
      state = TokenHealth.State.CLOSED;
    } else if (why != null) {
      state = login.isBarred() ? TokenHealth.State.PIN_REFUSED : TokenHealth.State.DOWN;
    }
    String reason = why == null ? "" : requireNonNull(why.getMessage());
    return new TokenHealth(state, reason, reconnections, driver.hungCalls());
  }

  private static TokenException closure() {
    return new TokenException("the token has been closed; open the station again");
  }

  void close() {
    synchronized (this) {
      if (closed) {
        return;
      }
      closed = true;
      if (attempt != null) {
        attempt.completeExceptionally(closure());
      }
    }
    current.drop(closure());
    driver.close();
  }
}
