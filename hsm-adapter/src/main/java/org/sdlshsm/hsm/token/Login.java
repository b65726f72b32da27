package org.sdlshsm.hsm.token;

import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKF_LOGIN_REQUIRED;
import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKF_USER_PIN_COUNT_LOW;
import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKF_USER_PIN_FINAL_TRY;
import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKF_USER_PIN_LOCKED;
import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKR_PIN_EXPIRED;
import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKR_PIN_INCORRECT;
import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKR_PIN_INVALID;
import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKR_PIN_LEN_RANGE;
import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKR_PIN_LOCKED;
import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKR_USER_ALREADY_LOGGED_IN;

import java.security.MessageDigest;
import java.security.NoSuchAlgorithmException;
import java.security.SecureRandom;
import java.util.Arrays;
import java.util.HashMap;
import java.util.HexFormat;
import java.util.Map;
import org.jspecify.annotations.Nullable;
import org.sdlshsm.hsm.TokenException;
import org.sdlshsm.hsm.cryptoki.CryptokiException;
import org.sdlshsm.hsm.cryptoki.SlotInfo;

/**
 * Offers the PIN, one login at a time. A few wrong PINs lock a token, and some HSMs then erase its
 * keys, so a PIN that was refused is never offered again. A corrected one is.
 */
final class Login {
  private static final String PAD = "PIN pad";

  private final PinSource source;
  private final byte[] salt = new byte[16];

  /** Each refused PIN's digest, and what the token said of it. */
  private final Map<String, CryptokiException> refused = new HashMap<>();

  /** The digest of a PIN whose login failed without saying whether it was right. */
  private @Nullable String unanswered;

  private volatile boolean barred;

  Login(PinSource source) {
    this.source = source;
    new SecureRandom().nextBytes(salt);
  }

  /** Whether the last login ended at the PIN. */
  boolean isBarred() {
    return barred;
  }

  /**
   * Logs in. Only the first login, whose failure is final, is ever given up on: a later one may
   * still cost a try, so the next must wait for its answer.
   */
  void perform(Connection c, boolean first) {
    if (!c.slot.has(CKF_LOGIN_REQUIRED)) {
      return;
    }
    char[] pin = source.pin(TokenInfo.of(c.slot));
    String digest = digest(pin);
    try {
      requireWorthATry(c.slot, digest, first);
      barred = false;
      unanswered = digest;
      c.line.call(
          "C_Login",
          first ? patience(c, pin) : Watchdog.NO_LIMIT,
          () -> {
            c.driver.module.login(c.management, pin);
            return digest;
          });
    } catch (CryptokiException e) {
      if (e.is(
          CKR_PIN_INCORRECT, CKR_PIN_INVALID, CKR_PIN_LEN_RANGE, CKR_PIN_EXPIRED, CKR_PIN_LOCKED)) {
        refused.put(digest, e);
        throw refusal(c.slot, digest, e);
      }
      if (!e.is(CKR_USER_ALREADY_LOGGED_IN)) {
        throw e;
      }
    } finally {
      wipe(pin);
    }
    unanswered = null;
  }

  /** Returns false if the token's rules refuse the new PIN. */
  boolean changePin(Connection c, char @Nullable [] newPin) {
    char[] oldPin = source.pin(TokenInfo.of(c.slot));
    try {
      return c.line.call(
          "C_SetPIN",
          patience(c, oldPin),
          () -> {
            c.driver.module.setPin(c.management, oldPin, newPin);
            return true;
          });
    } catch (CryptokiException e) {
      if (e.is(CKR_PIN_INVALID, CKR_PIN_LEN_RANGE)) {
        return false;
      }
      throw e;
    } finally {
      wipe(oldPin);
    }
  }

  private static int patience(Connection c, char @Nullable [] pin) {
    return pin == null ? c.driver.watchdog.longPatience : c.driver.watchdog.patience;
  }

  private static void wipe(char @Nullable [] pin) {
    if (pin != null) {
      Arrays.fill(pin, '\0');
    }
  }

  private void requireWorthATry(SlotInfo slot, String digest, boolean first) {
    CryptokiException answer = refused.get(digest);
    if (answer != null) {
      throw refusal(slot, digest, answer);
    }
    boolean mayBeWrong = digest.equals(unanswered) && slot.has(CKF_USER_PIN_COUNT_LOW);
    if (!first && (mayBeWrong || slot.has(CKF_USER_PIN_FINAL_TRY | CKF_USER_PIN_LOCKED))) {
      barred = true;
      throw new TokenException(
          "token '"
              + slot.name("token")
              + "' has counted wrong PINs, and another could lock it; check pin-source or"
              + " $SDLS_PIN, then log in once with 'keyloader list' to clear the count");
    }
  }

  private TokenException refusal(SlotInfo slot, String digest, CryptokiException answer) {
    barred = true;
    return new TokenException(
        "token '"
            + slot.name("token")
            + "' refused the PIN ("
            + answer.getMessage()
            + "). It was tried once, since repeated tries lock a token; "
            + (digest.equals(PAD)
                ? "start again, and enter it at the PIN pad"
                : "correct pin-source or $SDLS_PIN, and start again"),
        answer);
  }

  private String digest(char @Nullable [] pin) {
    if (pin == null) {
      return PAD;
    }
    try {
      MessageDigest digest = MessageDigest.getInstance("SHA-256");
      digest.update(salt);
      for (char character : pin) {
        digest.update((byte) (character >> 8));
        digest.update((byte) character);
      }
      return HexFormat.of().formatHex(digest.digest());
    } catch (NoSuchAlgorithmException e) {
      throw new IllegalStateException("every Java platform has SHA-256", e);
    }
  }
}
