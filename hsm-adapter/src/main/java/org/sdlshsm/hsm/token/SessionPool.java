package org.sdlshsm.hsm.token;

import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKR_SESSION_COUNT;

import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.List;
import java.util.concurrent.locks.Condition;
import java.util.concurrent.locks.ReentrantLock;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;
import org.sdlshsm.hsm.cryptoki.CryptokiException;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** A connection's sessions for operations: opened when needed, and no more than the token has. */
final class SessionPool {
  private static final Logger LOG = LoggerFactory.getLogger(SessionPool.class);

  private final Connection connection;
  private final int wanted;
  private final ReentrantLock lock = new ReentrantLock();
  private final Condition changed = lock.newCondition();
  private final Deque<Line> idle = new ArrayDeque<>();
  private int room;
  private int open;
  private boolean served;

  SessionPool(Connection connection, int wanted) {
    long most = connection.slot.maxSessions();
    this.connection = connection;
    this.wanted = most == 0 ? wanted : (int) Math.min(wanted, most - 1);
    this.room = this.wanted;
  }

  int size() {
    return Math.max(1, wanted);
  }

  /** Waits for a session. Null if the token has none beside the management session. */
  @Nullable Line take() {
    lock.lock();
    try {
      connection.requireOpen();
      while (idle.isEmpty() && open >= room) {
        if (open == 0) {
          return null;
        }
        changed.awaitUninterruptibly();
        connection.requireOpen();
      }
      if (!idle.isEmpty()) {
        return idle.pop();
      }
      open++;
    } finally {
      lock.unlock();
    }
    return openAnother();
  }

  private @Nullable Line openAnother() {
    Line line = connection.driver.newLine();
    try {
      line.open(connection, connection.slot.slot());
      return line;
    } catch (RuntimeException e) {
      discard(line);
      if (!(e instanceof CryptokiException refusal && refusal.is(CKR_SESSION_COUNT))) {
        throw e;
      }
    }
    // The limit is unstated, or other programs have their share of it.
    LOG.debug("the token has no more sessions, so callers take turns");
    change(() -> room = Math.min(room, open));
    return take();
  }

  void giveBack(Line line) {
    lock.lock();
    try {
      if (!connection.isClosed()) {
        served = true;
        idle.push(line);
        changed.signal();
        return;
      }
    } finally {
      lock.unlock();
    }
    discard(line);
  }

  void discard(Line line) {
    line.close();
    change(() -> open--);
  }

  /** Whether any session has come back without a fault. */
  boolean hasServed() {
    lock.lock();
    try {
      return served;
    } finally {
      lock.unlock();
    }
  }

  /** Closes sessions before the token can expire them, and looks for room again. */
  void renew() {
    change(() -> room = wanted);
    closeIdle(Line::hasRested);
  }

  /** Closes the chosen idle sessions, and wakes whoever waits. */
  void closeIdle(Predicate<Line> chosen) {
    List<Line> going = new ArrayList<>();
    change(
        () -> {
          idle.stream().filter(chosen).forEach(going::add);
          idle.removeAll(going);
        });
    going.forEach(this::discard);
  }

  private void change(Runnable change) {
    lock.lock();
    try {
      change.run();
      changed.signalAll();
    } finally {
      lock.unlock();
    }
  }
}
