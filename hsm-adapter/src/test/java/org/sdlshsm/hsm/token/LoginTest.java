package org.sdlshsm.hsm.token;

import static org.assertj.core.api.Assertions.assertThat;
import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKF_PROTECTED_AUTHENTICATION_PATH;
import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKF_USER_PIN_COUNT_LOW;
import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKF_USER_PIN_FINAL_TRY;
import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKR_DEVICE_ERROR;

import java.util.concurrent.Future;
import org.junit.jupiter.api.Test;
import org.sdlshsm.hsm.cryptoki.CryptokiException;
import org.sdlshsm.testing.Retry;
import org.sdlshsm.testing.TestTokens;

/** Logging in again without ever locking the token. */
class LoginTest extends FickleCase {
  private void loseTheLogin() {
    hsm.reset();
    assertMacFails("CKR_SESSION_HANDLE_INVALID");
  }

  /** Keeps calling until the token has been connected to twice more. */
  private void assertStaysOut(String message) {
    int before = hsm.count("openSession");
    Retry.untilItPasses(
        () -> {
          assertMacFails(message);
          assertThat(hsm.count("openSession")).isGreaterThan(before + 1);
        });
    assertThat(token.health().state()).isEqualTo(TokenHealth.State.PIN_REFUSED);
  }

  @Test
  void refusedPinIsNeverOfferedAgainButACorrectedOneIs() {
    open(settings());
    pin = "out-of-date";
    loseTheLogin();
    assertStaysOut("refused the PIN");
    assertThat(hsm.count("login")).isEqualTo(2);
    assertThat(token.health().reason()).doesNotContain(pin);

    pin = TestTokens.PIN;
    Retry.untilItPasses(this::mac);
    assertThat(hsm.count("login")).isEqualTo(3);
  }

  @Test
  void wrongPinWhoseAnswerWasLostIsNotOfferedAgain() {
    open(settings());
    hsm.before =
        (call, arguments) -> {
          if (call.equals("login")) {
            hsm.moreFlags = CKF_USER_PIN_COUNT_LOW;
            throw new CryptokiException("C_Login", CKR_DEVICE_ERROR);
          }
        };
    loseTheLogin();
    assertStaysOut("has counted wrong PINs");
    assertThat(hsm.count("login")).isEqualTo(2);
  }

  @Test
  void lastTryIsLeftToAPerson() {
    open(settings());
    hsm.moreFlags = CKF_USER_PIN_FINAL_TRY;
    loseTheLogin();
    assertStaysOut("another could lock it");
    assertThat(hsm.count("login")).isOne();

    hsm.moreFlags = 0;
    Retry.untilItPasses(this::mac);
  }

  @Test
  void pinPadMayTakeLongerThanTheTimeoutWhileCallersFailClosed() {
    hsm.moreFlags = CKF_PROTECTED_AUTHENTICATION_PATH;
    hsm.before =
        (call, arguments) -> {
          if (call.equals("login")) {
            assertThat(arguments[1]).isNull();
            arguments[1] = TestTokens.PIN.toCharArray();
            if (hanging.getAndIncrement() > 0) {
              answer.join();
            }
          }
        };
    open(settings());
    loseTheLogin();
    Future<?> caller = untilItHangs(this::mac);
    passTimeout();
    assertFails(caller, "enter the PIN at its PIN pad");
    passTimeout();
    assertMacFails("PIN pad");

    answer.complete(null);
    awaitState(TokenHealth.State.UP);
    mac();
    assertThat(hsm.count("login")).isEqualTo(2);
  }
}
