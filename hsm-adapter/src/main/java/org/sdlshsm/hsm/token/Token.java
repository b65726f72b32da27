package org.sdlshsm.hsm.token;

import java.util.concurrent.Semaphore;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;
import org.sdlshsm.hsm.TokenException;
import org.sdlshsm.hsm.cryptoki.CryptokiException;
import org.sdlshsm.hsm.cryptoki.SlotInfo;

/** A logged-in PKCS#11 token. Thread-safe. Every fault is a {@link TokenException}. */
public final class Token implements AutoCloseable {
  private final Connector connector;
  private final TokenInfo info;
  private final int sessions;
  private final Semaphore freeSessions;
  private final TokenKeys keys = new TokenKeys(this);
  private final Marks marks = new Marks(this);
  private final TagProbe tagProbe = new TagProbe(this);

  private Token(Connector connector, int wanted) {
    SlotInfo slot = connector.connection().slot;
    this.connector = connector;
    this.info = TokenInfo.of(slot);
    this.sessions =
        slot.maxSessions() == 0
            ? wanted
            : (int) Math.max(1, Math.min(wanted, slot.maxSessions() - 1));
    this.freeSessions = new Semaphore(sessions);
  }

  public static Token open(TokenSettings settings) {
    Connector connector = new Connector(settings);
    try {
      return new Token(connector, settings.sessions());
    } catch (RuntimeException e) {
      connector.close();
      throw e;
    }
  }

  public TokenInfo info() {
    return info;
  }

  /** How many {@link #session sessions} can be out at once. */
  public int sessions() {
    return sessions;
  }

  public TokenKeys keys() {
    return keys;
  }

  public KeyWrapping wrapping() {
    return new KeyWrapping(this);
  }

  public Marks marks() {
    return marks;
  }

  /** Octets from the token's own random generator. */
  public byte[] random(int length) {
    return manage("drawing random octets", c -> c.cryptoki.random(c.management, length));
  }

  /**
   * Changes the user PIN to {@code newPin}, which the caller wipes; null asks the PIN pad.
   *
   * @return false if the token's rules refuse that PIN
   */
  public boolean changePin(char @Nullable [] newPin) {
    return manage("changing the PIN", c -> connector.changePin(c, newPin));
  }

  /** Lends a session to the calling thread, waiting if all are out. */
  public Session session() {
    freeSessions.acquireUninterruptibly();
    try {
      Connection connection = connector.connection();
      try {
        return new Session(this, connection, connection.takeSession());
      } catch (CryptokiException e) {
        throw fault(connection, "opening a session", e);
      }
    } catch (RuntimeException e) {
      freeSessions.release();
      throw e;
    }
  }

  void sessionReturned() {
    freeSessions.release();
  }

  TagProbe tagProbe() {
    return tagProbe;
  }

  /** Runs {@code work} alone on the management session. */
  <T> T manage(String doing, Function<Connection, T> work) {
    return manage(connector.connection(), doing, work);
  }

  <T> T manage(Connection connection, String doing, Function<Connection, T> work) {
    synchronized (connection) {
      connection.requireOpen();
      try {
        return work.apply(connection);
      } catch (CryptokiException e) {
        throw fault(connection, doing, e);
      }
    }
  }

  TokenException fault(Connection connection, String doing, CryptokiException cause) {
    return connector.fault(connection, doing, cause);
  }

  /** Logs out, which destroys every session object. No session may be in use. */
  @Override
  public void close() {
    connector.close();
  }
}
