package org.sdlshsm.hsm.token;

import static java.util.Objects.requireNonNull;
import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKR_CRYPTOKI_NOT_INITIALIZED;
import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKR_DEVICE_ERROR;
import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKR_DEVICE_REMOVED;
import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKR_KEY_HANDLE_INVALID;
import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKR_OBJECT_HANDLE_INVALID;
import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKR_OPERATION_ACTIVE;
import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKR_SESSION_CLOSED;
import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKR_SESSION_HANDLE_INVALID;
import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKR_SLOT_ID_INVALID;
import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKR_TOKEN_NOT_PRESENT;
import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKR_TOKEN_NOT_RECOGNIZED;
import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKR_UNWRAPPING_KEY_HANDLE_INVALID;
import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKR_USER_NOT_LOGGED_IN;
import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKR_WRAPPING_KEY_HANDLE_INVALID;

import java.util.concurrent.atomic.AtomicReference;
import java.util.concurrent.locks.ReentrantLock;
import org.jspecify.annotations.Nullable;
import org.sdlshsm.hsm.TokenException;
import org.sdlshsm.hsm.cryptoki.CryptokiException;
import org.sdlshsm.hsm.cryptoki.Operations;
import org.sdlshsm.hsm.cryptoki.SlotInfo;
import org.sdlshsm.hsm.cryptoki.Template;

/**
 * One login to the token, with its sessions. Handles mean something only on the connection that
 * gave them out; after a fault the whole connection is dropped and another is made.
 */
final class Connection {

  final Driver driver;
  final SlotInfo slot;
  final TokenSettings settings;
  final Gcm gcm;
  final Verdicts verdicts;
  final SessionPool sessions;

  /** Does all management, and owns the session objects, which end with it. */
  final Line line;

  /** The calls and the session of {@link #line}, for whoever has {@link #enter entered}. */
  final Operations cryptoki;

  final long management;

  private final ReentrantLock turn = new ReentrantLock();
  private final AtomicReference<@Nullable TokenException> end = new AtomicReference<>();

  Connection(Driver driver, Line line, SlotInfo slot) {
    this.driver = driver;
    this.slot = slot;
    this.settings = driver.settings;
    this.gcm = new Gcm(this, settings);
    this.verdicts = new Verdicts(this);
    this.sessions = new SessionPool(this, settings.sessions());
    this.line = line;
    this.cryptoki = line.cryptoki;
    line.open(this, slot.slot());
    this.management = line.session();
  }

  boolean isClosed() {
    return end.get() != null;
  }

  /** Why it was dropped, if it was. */
  @Nullable TokenException end() {
    return end.get();
  }

  /** The token may give a dropped connection's handles to other keys and sessions. */
  void requireOpen() {
    TokenException why = end.get();
    if (why != null) {
      throw new TokenException(requireNonNull(why.getMessage()), why);
    }
  }

  /** Waits for the management session, unless the connection ends first, as a hang makes it. */
  void enter() {
    requireOpen();
    Turns.take(turn, this::requireOpen);
  }

  void leave() {
    turn.unlock();
    closeManagementIfFree();
  }

  /** Closes the idle sessions now, and each busy one as it comes back. */
  void drop(TokenException why) {
    if (end.compareAndSet(null, why)) {
      sessions.closeIdle(idle -> true);
      closeManagementIfFree();
    }
  }

  private void closeManagementIfFree() {
    if (isClosed() && !turn.isHeldByCurrentThread() && turn.tryLock()) {
      try {
        line.close();
      } finally {
        turn.unlock();
      }
    }
  }

  /** Searches the token, for whoever has entered. An empty answer means that nothing matches. */
  long[] find(Template match) {
    long[] found = cryptoki.findObjects(management, match);
    requirePresent();
    return found;
  }

  /**
   * A SoftHSM2 token whose folder has gone keeps its sessions, and finds nothing from then on, even
   * once the folder is back. Only {@code C_GetTokenInfo} tells, and only {@code C_Finalize} helps.
   */
  private void requirePresent() {
    try {
      cryptoki.slotInfo(slot.slot());
    } catch (CryptokiException e) {
      TokenException gone =
          new TokenException(
              "token '"
                  + slot.name("token")
                  + "' is unavailable: "
                  + e.getMessage()
                  + "; check the HSM, or a software token's folder, and the next call will"
                  + " reconnect",
              e);
      drop(gone);
      throw gone;
    }
  }

  /**
   * Throws unless {@code failure} leaves the connection alive, and so may be the token's policy.
   */
  void requireRefusal(RuntimeException failure) {
    requireOpen();
    if (failure instanceof CryptokiException e && showsLoss(e)) {
      throw e;
    }
  }

  private static boolean showsLoss(CryptokiException failure) {
    return failure.is(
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
        CKR_OBJECT_HANDLE_INVALID,
        CKR_WRAPPING_KEY_HANDLE_INVALID,
        CKR_UNWRAPPING_KEY_HANDLE_INVALID);
  }

  /** Turns a failed call into the caller's exception, and drops a connection that it shows dead. */
  TokenException fault(String doing, CryptokiException cause) {
    return fault(doing, cause, "check that the token and its policy allow this");
  }

  /** The same, with the fix for a connection that is still alive. */
  TokenException fault(String doing, CryptokiException cause, String fix) {
    boolean lost = showsLoss(cause);
    // Any other session that is stuck in an operation is simply replaced.
    boolean jammed = cause.is(CKR_OPERATION_ACTIVE) && turn.isHeldByCurrentThread();
    TokenException fault =
        failure(
            doing, cause, lost || jammed ? "check the HSM, and the next call will reconnect" : fix);
    if (lost || jammed) {
      drop(fault);
    }
    return fault;
  }

  TokenException failure(String doing, CryptokiException cause, String fix) {
    return new TokenException(
        "token '"
            + slot.name("token")
            + "' failed while "
            + doing
            + ": "
            + cause.getMessage()
            + "; "
            + fix,
        cause);
  }

  /** Keeps an idle login from expiring, and finds out a token that has gone meanwhile. */
  void keepAlive() {
    sessions.renew();
    if (!line.hasRested()) {
      return;
    }
    enter();
    try {
      cryptoki.random(management, 1);
      requirePresent();
    } catch (CryptokiException e) {
      // A call this plain has no other reason to fail, whichever code the vendor gives it.
      drop(failure("idle", e, "check the HSM"));
    } finally {
      leave();
    }
  }
}
