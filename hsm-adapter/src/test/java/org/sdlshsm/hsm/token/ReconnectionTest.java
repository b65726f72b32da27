package org.sdlshsm.hsm.token;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKR_DEVICE_ERROR;
import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKR_TOKEN_NOT_RECOGNIZED;

import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.Future;
import java.util.concurrent.TimeUnit;
import java.util.stream.IntStream;
import java.util.stream.LongStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.sdlshsm.hsm.TokenException;
import org.sdlshsm.hsm.cryptoki.Cryptoki;
import org.sdlshsm.testing.Interposer;
import org.sdlshsm.testing.Oracle;
import org.sdlshsm.testing.Retry;

/** Lost sessions, logins, handles and tokens, and limits on sessions. */
class ReconnectionTest extends FickleCase {
  @ParameterizedTest
  @CsvSource({
    "sessions, CKR_SESSION_HANDLE_INVALID",
    "login, CKR_USER_NOT_LOGGED_IN",
    "handles, CKR_KEY_HANDLE_INVALID"
  })
  void lossCostsOneCall(String lost, String code) {
    open(settings());
    for (int round = 1; round <= 5; round++) {
      switch (lost) {
        case "sessions" -> hsm.reset();
        case "login" -> hsm.loggedOut = true;
        default -> hsm.renumber();
      }
      assertMacFails(code);
      mac();
      assertThat(token.health()).isEqualTo(new TokenHealth(TokenHealth.State.UP, "", round, 0));
    }
    assertThat(hsm.count("finish")).isZero();
  }

  @Test
  void removedTokenIsLookedForWithBackOffAndFoundWithoutACall() {
    open(settings());
    hsm.removed = true;
    hsm.reset();
    assertMacFails("CKR_DEVICE_REMOVED");

    assertBacksOff("slots", "no token matches");
    assertThat(token.health().state()).isEqualTo(TokenHealth.State.DOWN);
    assertThat(token.health().reason()).contains("connect the token");

    hsm.removed = false;
    Retry.untilItPasses(
        () -> {
          token.tick();
          assertThat(token.health().isUp()).isTrue();
        });
    Retry.untilItPasses(this::mac);
  }

  /** However slow the machine, pauses that double from 50 ms leave room for only so many tries. */
  private void assertBacksOff(String call, String message) {
    int before = hsm.count(call);
    long start = System.nanoTime();
    for (int i = 0; i < 200; i++) {
      assertMacFails(message);
    }
    long pauses = (System.nanoTime() - start) / TimeUnit.MILLISECONDS.toNanos(50);
    assertThat(hsm.count(call) - before).isBetween(1, 4 + (int) Math.sqrt(pauses));
  }

  @Test
  void tokenThatTakesLoginsAndFailsAtAllElseIsNotStormed() {
    open(settings());
    hsm.before = (call, arguments) -> FickleHsm.failIf(call.equals("sign"), call, CKR_DEVICE_ERROR);
    assertBacksOff("login", "CKR_DEVICE_ERROR");
  }

  @Test
  void moduleThatStaysDeadIsFinalised() {
    open(settings());
    hsm.wedged = true;
    assertMacFails("CKR_DEVICE_ERROR");
    Retry.untilItPasses(this::mac);
    assertThat(hsm.count("finish")).isOne();
  }

  @Test
  void moduleThatAnotherStationStillUsesIsNotFinalised() {
    open(settings());
    try (Token other = Token.open(TokenFixture.settings(tokens, TokenFixture.LABEL, pin));
        SealedKey theirs = other.keys().temporary(KeySpec.Kind.AES, TokenFixture.TRAFFIC, VALUE)) {
      hsm.wedged = true;
      Retry.untilItPasses(this::mac);
      assertThat(other.keys().cmac(theirs, VALUE)).isEqualTo(Oracle.cmac(VALUE, VALUE));
    }
  }

  @Test
  void moduleThatTwoStationsShareIsFinalisedOnceBothAreOut() {
    open(settings());
    try (Token other = Token.open(settings())) {
      hsm.wedged = true;
      Future<byte[]> theirs = threads.submit(() -> Retry.untilItGives(() -> other.random(1)));
      Retry.untilItPasses(this::mac);
      assertThat(theirs).succeedsWithin(Duration.ofMinutes(1));
    }
  }

  @Test
  void oldSessionIsNeitherUsedNorClosedUnderANewOnesNumber() {
    open(settings());
    Session old = token.session();
    hsm.reset();
    assertThatThrownBy(() -> token.random(1)).isInstanceOf(TokenException.class);
    mac();

    assertThatThrownBy(() -> old.mac(key, MacAlgorithm.AES_CMAC, VALUE))
        .isInstanceOf(TokenException.class);
    old.close();
    assertThat(hsm.openSessions()).isEqualTo(2);
    mac();
  }

  @Test
  void answerThatOutlivesItsConnectionIsNotUsed() {
    open(settings());
    key = token.keys().open("k");
    hang("sign"::equals);
    Future<?> late = untilItHangs(this::mac);
    stopHanging();
    hsm.loggedOut = true;
    assertThatThrownBy(() -> token.random(1)).isInstanceOf(TokenException.class);
    mac();

    answer.complete(null);
    assertFails(late, "CKR_USER_NOT_LOGGED_IN");
  }

  @Test
  void idleLossIsMendedBeforeTheNextCall() {
    open(settings());
    hsm.reset();
    Retry.untilItPasses(
        () -> {
          token.tick();
          assertThat(token.health().reconnections()).isPositive();
        });
    mac();
  }

  @ParameterizedTest
  @CsvSource({"3, 3", "3, 0", "1, 1", "1, 0"})
  void callersTakeTurnsAtTheSessionsThatThereAre(int most, int stated) {
    hsm.mostSessions = most;
    hsm.statedSessions = stated;
    open(settings().withSessions(8));
    assertThat(token.sessions()).isEqualTo(stated == 0 ? 8 : Math.max(1, most - 1));

    hang("sign"::equals);
    List<Future<?>> callers = new ArrayList<>();
    IntStream.range(0, 8).forEach(unused -> callers.add(threads.submit(this::mac)));
    Retry.untilItPasses(
        () -> {
          assertThat(hanging).hasValue(Math.max(1, most - 1));
          assertThat(hsm.count("openSession") > most).isEqualTo(stated == 0);
        });
    answer.complete(null);

    callers.forEach(caller -> assertThat(caller).succeedsWithin(Duration.ofMinutes(1)));
    assertThat(token.health().reconnections()).isZero();
  }

  @Test
  void foreignCardInAnotherSlotIsPassedOver() {
    Interposer crowded =
        (call, arguments, real) -> {
          FickleHsm.failIf(
              call.equals("slotInfo") && arguments[0].equals(-2L), call, CKR_TOKEN_NOT_RECOGNIZED);
          return call.equals("slots")
              ? LongStream.concat(LongStream.of(-2), LongStream.of((long[]) real.get())).toArray()
              : real.get();
        };
    open(settings().withSeam(real -> crowded.on(Cryptoki.class, real)));
    assertThat(token.info().label()).isEqualTo(TokenFixture.LABEL);
  }

  @Test
  void sessionNumberThatAnotherStationGetsEndsItsOldConnection() {
    Cryptoki module = settings().loadModule();
    TokenSettings shared = settings().withSeam(real -> module);
    open(shared);
    try (Token other = Token.open(shared)) {
      hsm.reset();
      Retry.untilItGives(() -> other.random(1));
      token.random(1);
      assertThat(token.health().reconnections()).as("logins after the reset").isOne();
      mac();
      assertThat(other.random(1)).hasSize(1);
    }
  }
}
