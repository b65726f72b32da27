package org.sdlshsm.hsm.token;

import static java.util.Objects.requireNonNull;
import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKF_LOGIN_REQUIRED;
import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKF_TOKEN_INITIALIZED;
import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKR_CRYPTOKI_NOT_INITIALIZED;
import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKR_DEVICE_ERROR;
import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKR_DEVICE_REMOVED;
import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKR_KEY_HANDLE_INVALID;
import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKR_OBJECT_HANDLE_INVALID;
import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKR_PIN_EXPIRED;
import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKR_PIN_INCORRECT;
import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKR_PIN_INVALID;
import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKR_PIN_LEN_RANGE;
import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKR_PIN_LOCKED;
import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKR_SESSION_CLOSED;
import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKR_SESSION_HANDLE_INVALID;
import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKR_SLOT_ID_INVALID;
import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKR_TOKEN_NOT_PRESENT;
import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKR_TOKEN_NOT_RECOGNIZED;
import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKR_USER_ALREADY_LOGGED_IN;
import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKR_USER_NOT_LOGGED_IN;

import java.util.Arrays;
import java.util.List;
import java.util.concurrent.TimeUnit;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;
import org.sdlshsm.hsm.TokenException;
import org.sdlshsm.hsm.cryptoki.Cryptoki;
import org.sdlshsm.hsm.cryptoki.CryptokiException;
import org.sdlshsm.hsm.cryptoki.SlotInfo;
import org.slf4j.LoggerFactory;

/** Finds the token and logs in: at first, and again, with back-off, after a connection is lost. */
final class Connector {
  private static final long FIRST_PAUSE = TimeUnit.MILLISECONDS.toNanos(50);
  private static final long LONGEST_PAUSE = TimeUnit.SECONDS.toNanos(5);

  private final TokenSettings settings;
  private final Cryptoki cryptoki;
  private volatile @Nullable Connection current;
  private @Nullable TokenException lastFailure;
  private long retryAt;
  private long pause = FIRST_PAUSE;
  private boolean pinRefused;
  private boolean closed;

  Connector(TokenSettings settings) {
    this.settings = settings;
    this.cryptoki = settings.loadModule();
    try {
      cryptoki.initialize(settings.moduleOptions());
    } catch (CryptokiException e) {
      throw new TokenException(
          "the PKCS#11 module did not start: "
              + e.getMessage()
              + "; check its own set-up (SoftHSM2: token.softhsm-conf or $SOFTHSM2_CONF; NSS:"
              + " token.init-args)",
          e);
    }
  }

  Connection connection() {
    Connection connection = current;
    return connection != null && !connection.isClosed() ? connection : reconnect();
  }

  private synchronized Connection reconnect() {
    Connection connection = current;
    if (closed) {
      throw new TokenException("the token has been closed; open the station again");
    }
    if (connection != null && !connection.isClosed()) {
      return connection;
    }
    // A few wrong PINs lock a token, so one that was refused is never offered again.
    if (lastFailure != null && (pinRefused || System.nanoTime() - retryAt < 0)) {
      throw new TokenException(requireNonNull(lastFailure.getMessage()), lastFailure);
    }
    try {
      connection = connect();
    } catch (TokenException e) {
      lastFailure = e;
      retryAt = System.nanoTime() + pause;
      pause = Math.min(2 * pause, LONGEST_PAUSE);
      throw e;
    }
    lastFailure = null;
    pause = FIRST_PAUSE;
    current = connection;
    return connection;
  }

  private Connection connect() {
    try {
      Connection connection = new Connection(cryptoki, findSlot(), settings);
      try {
        login(connection);
      } catch (RuntimeException e) {
        connection.close();
        throw e;
      }
      return connection;
    } catch (CryptokiException e) {
      throw new TokenException(
          "cannot reach the token "
              + settings.uri()
              + ": "
              + e.getMessage()
              + "; check the HSM and its client software",
          e);
    }
  }

  private SlotInfo findSlot() {
    List<SlotInfo> tokens =
        Arrays.stream(cryptoki.slots())
            .mapToObj(cryptoki::slotInfo)
            .filter(slot -> slot.has(CKF_TOKEN_INITIALIZED))
            .toList();
    List<SlotInfo> matches = tokens.stream().filter(settings.uri()::matches).toList();
    if (matches.isEmpty()) {
      throw new TokenException(
          "no token matches "
              + settings.uri()
              + "; the module has "
              + describe(tokens)
              + ". Correct token.uri, or connect the token");
    }
    if (matches.size() > 1) {
      throw new TokenException(
          settings.uri()
              + " matches "
              + describe(matches)
              + "; add token= or serial= to token.uri");
    }
    return matches.get(0);
  }

  private static String describe(List<SlotInfo> tokens) {
    return tokens.isEmpty()
        ? "none"
        : tokens.stream()
            .map(slot -> "'" + slot.name("token") + "' (serial " + slot.name("serial") + ")")
            .collect(Collectors.joining(", "));
  }

  private void login(Connection connection) {
    if (!connection.slot.has(CKF_LOGIN_REQUIRED)) {
      return;
    }
    TokenInfo token = TokenInfo.of(connection.slot);
    char[] pin = settings.pin().pin(token);
    try {
      cryptoki.login(connection.management, pin);
    } catch (CryptokiException e) {
      if (e.is(
          CKR_PIN_INCORRECT, CKR_PIN_INVALID, CKR_PIN_LEN_RANGE, CKR_PIN_EXPIRED, CKR_PIN_LOCKED)) {
        pinRefused = true;
        throw new TokenException(
            "token '"
                + token.label()
                + "' refused the PIN ("
                + e.getMessage()
                + "). It was tried once, since repeated tries lock a token; correct pin-source or"
                + " $SDLS_PIN, and start again",
            e);
      }
      if (!e.is(CKR_USER_ALREADY_LOGGED_IN)) {
        throw e;
      }
    } finally {
      if (pin != null) {
        Arrays.fill(pin, '\0');
      }
    }
  }

  boolean changePin(Connection connection, char @Nullable [] newPin) {
    char[] oldPin = settings.pin().pin(TokenInfo.of(connection.slot));
    try {
      cryptoki.setPin(connection.management, oldPin, newPin);
      return true;
    } catch (CryptokiException e) {
      if (e.is(CKR_PIN_INVALID, CKR_PIN_LEN_RANGE)) {
        return false;
      }
      throw e;
    } finally {
      if (oldPin != null) {
        Arrays.fill(oldPin, '\0');
      }
    }
  }

  /** Turns a failed call into the caller's exception, dropping a connection that it shows dead. */
  TokenException fault(Connection connection, String doing, CryptokiException cause) {
    boolean lost =
        cause.is(
            CKR_SESSION_HANDLE_INVALID,
            CKR_SESSION_CLOSED,
            CKR_USER_NOT_LOGGED_IN,
            CKR_DEVICE_ERROR,
            CKR_DEVICE_REMOVED,
            CKR_TOKEN_NOT_PRESENT,
            CKR_TOKEN_NOT_RECOGNIZED,
            CKR_SLOT_ID_INVALID,
            CKR_CRYPTOKI_NOT_INITIALIZED,
            CKR_KEY_HANDLE_INVALID,
            CKR_OBJECT_HANDLE_INVALID);
    if (lost) {
      connection.close();
    }
    return new TokenException(
        "token '"
            + connection.slot.name("token")
            + "' failed while "
            + doing
            + ": "
            + cause.getMessage()
            + (lost
                ? "; check the HSM, and the next call will reconnect"
                : "; check that the token and its policy allow this"),
        cause);
  }

  synchronized void close() {
    if (closed) {
      return;
    }
    closed = true;
    Connection connection = current;
    if (connection != null) {
      connection.close();
    }
    try {
      cryptoki.finish();
    } catch (CryptokiException e) {
      LoggerFactory.getLogger(Connector.class).debug("closing the module: {}", e.getMessage());
    }
  }
}
