package org.sdlshsm.hsm.token;

import java.util.function.Function;
import org.jspecify.annotations.Nullable;
import org.sdlshsm.hsm.TokenException;
import org.sdlshsm.hsm.cryptoki.CryptokiException;

/** A logged-in PKCS#11 token. Thread-safe. Every fault is a {@link TokenException}. */
public final class Token implements AutoCloseable {
  private final Connector connector;
  private final TokenInfo info;
  private final int sessions;

  private final TokenKeys keys = new TokenKeys(this);
  private final Marks marks = new Marks(this);
  private final TagProbe tagProbe = new TagProbe(this);
  private final PickedIvs pickedIvs = new PickedIvs();

  private Token(Connector connector) {
    Connection connection = connector.connection();
    this.connector = connector;
    this.info = TokenInfo.of(connection.slot);
    this.sessions = connection.sessions.size();
  }

  public static Token open(TokenSettings settings) {
    Connector connector = new Connector(settings);
    try {
      return new Token(connector);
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
    Connection connection = connector.connection();
    Line line;
    try {
      line = connection.sessions.take();
    } catch (CryptokiException e) {
      throw connection.fault("opening a session", e);
    }
    if (line == null) {
      connection.enter();
      line = connection.line;
    }
    return new Session(this, connection, line);
  }

  /** How the token stands. It never waits, and makes no call. */
  public TokenHealth health() {
    return connector.health();
  }

  /**
   * For whoever waits on another thread: throws while a call that was not {@link HandOff handed
   * off} hangs, and so may never let that thread go.
   */
  public void requireNoCallerHeld() {
    if (connector.driver().holdsACaller()) {
      throw new TokenException(
          "a call to token '"
              + info.label()
              + "' hangs, and holds the thread that has this link; check the token's"
              + " disk, and set token.hand-off to always");
    }
  }

  /** One round of the watchdog, so that a test need not wait for the clock. */
  void tick() {
    connector.tick();
  }

  TagProbe tagProbe() {
    return tagProbe;
  }

  PickedIvs pickedIvs() {
    return pickedIvs;
  }

  /** Runs {@code work} alone on the management session. */
  <T> T manage(String doing, Function<Connection, T> work) {
    return manage(connector.connection(), doing, work);
  }

  <T> T manage(Connection connection, String doing, Function<Connection, T> work) {
    connection.enter();
    try {
      connection.requireOpen();
      return work.apply(connection);
    } catch (CryptokiException e) {
      throw connection.fault(doing, e);
    } finally {
      connection.leave();
    }
  }

  /** Logs out, which destroys every session object. No session may be in use. */
  @Override
  public void close() {
    connector.close();
  }
}
