package org.sdlshsm.hsm.token;

import java.util.ArrayDeque;
import java.util.Deque;
import org.sdlshsm.hsm.TokenException;
import org.sdlshsm.hsm.cryptoki.Cryptoki;
import org.sdlshsm.hsm.cryptoki.CryptokiException;
import org.sdlshsm.hsm.cryptoki.SlotInfo;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * One login to the token, with its sessions. Handles mean something only on the connection that
 * gave them out; after a fault the whole connection is dropped and another is made.
 */
final class Connection {
  private static final Logger LOG = LoggerFactory.getLogger(Connection.class);

  final Cryptoki cryptoki;
  final SlotInfo slot;
  final TokenSettings settings;
  final Gcm gcm;

  /** Does all management, and owns the session objects, which end with it. */
  final long management;

  private final Deque<Long> idle = new ArrayDeque<>();
  private volatile boolean closed;

  Connection(Cryptoki cryptoki, SlotInfo slot, TokenSettings settings) {
    this.cryptoki = cryptoki;
    this.slot = slot;
    this.settings = settings;
    this.gcm = new Gcm(this, settings);
    this.management = cryptoki.openSession(slot.slot());
  }

  boolean isClosed() {
    return closed;
  }

  /** The token may give a dropped connection's handles to other keys and sessions. */
  void requireOpen() {
    if (closed) {
      throw new TokenException(
          "the connection to token '"
              + slot.name("token")
              + "' was lost; check the HSM, and the next call will reconnect");
    }
  }

  long takeSession() {
    Long session;
    synchronized (idle) {
      session = idle.poll();
    }
    return session != null ? session : cryptoki.openSession(slot.slot());
  }

  void returnSession(long session) {
    synchronized (idle) {
      if (!closed) {
        idle.push(session);
        return;
      }
    }
    discard(session);
  }

  /** Closes a session that may be dead already. */
  void discard(long session) {
    try {
      cryptoki.closeSession(session);
    } catch (CryptokiException e) {
      LOG.debug("closing a session: {}", e.getMessage());
    }
  }

  /** Closes the idle sessions now, and each busy one as it comes back. */
  void close() {
    synchronized (idle) {
      if (closed) {
        return;
      }
      closed = true;
    }
    idle.forEach(this::discard);
    discard(management);
  }
}
