package org.sdlshsm.hsm.token;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.Future;
import java.util.concurrent.TimeUnit;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.sdlshsm.hsm.TokenException;
import org.sdlshsm.testing.Retry;

/** Calls that do not return. The tests turn the watchdog's clock themselves. */
class HangTest extends FickleCase {
  private TokenSettings handingOff() {
    return settings().withHandOff(HandOff.ALWAYS);
  }

  @Test
  void callerComesBackAndTheLateAnswerReachesNobody() {
    open(handingOff());
    byte[] buffer = new byte[16];
    hang("encrypt"::equals);
    Future<?> caller = untilItHangs(() -> encrypt(buffer));
    Future<?> next = threads.submit(() -> Retry.untilItPasses(this::mac));

    passTimeout();
    assertFails(caller, "has not answered C_Encrypt in 30 s");
    assertThat(next).succeedsWithin(Duration.ofMinutes(1));
    Retry.untilItPasses(() -> assertThat(token.health().hungCalls()).isOne());

    answer.complete(null);
    Retry.untilItPasses(() -> assertThat(token.health().hungCalls()).isZero());
    assertThat(buffer).containsOnly(0);
  }

  @Test
  void slowCallWithinTheTimeoutIsAnswered() {
    open(handingOff().withTimeout(600));
    hang("sign"::equals);
    Future<?> caller = untilItHangs(this::mac);
    IntStream.range(0, 250).forEach(unused -> token.tick());
    answer.complete(null);
    assertThat(caller).succeedsWithin(Duration.ofMinutes(1));
  }

  @Test
  void everyCallerComesBackFromATokenThatAnswersNothing() {
    open(handingOff());
    hang(call -> true);
    List<Future<?>> callers =
        List.of(
            untilItHangs(this::mac),
            untilItHangs(() -> token.marks().read("note")),
            threads.submit(this::mac),
            threads.submit(() -> token.random(1)));

    Retry.untilItPasses(
        () -> {
          token.tick();
          assertThat(callers).allMatch(Future::isDone);
        });
    callers.forEach(caller -> assertFails(caller, "check the HSM and the network"));
    assertThat(token.health().state()).isEqualTo(TokenHealth.State.DOWN);

    stopHanging();
    Retry.untilItPasses(
        () -> {
          token.tick();
          assertThat(token.health().isUp()).isTrue();
        });
    Retry.untilItPasses(this::mac);
    assertThat(hsm.count("finish")).as("C_Finalize under a call").isZero();
  }

  @Test
  void callsThatNeverReturnDoNotPileUpWithoutEnd() {
    open(handingOff());
    hang("encrypt"::equals);
    for (int hung = 0; hung < 34; hung++) {
      Retry.untilItPasses(this::mac);
      Future<?> caller = untilItHangs(() -> encrypt(new byte[16]));
      passTimeout();
      assertFails(caller, "C_Encrypt");
    }
    assertMacFails("has not answered");

    answer.complete(null);
    Retry.untilItPasses(this::mac);
  }

  @Test
  void closingLeavesTheModuleStartedUntilTheHungCallReturns() {
    open(handingOff());
    hang("sign"::equals);
    Future<?> caller = untilItHangs(this::mac);
    passTimeout();
    assertFails(caller, "C_Sign");

    token.close();
    assertThat(token.health().state()).isEqualTo(TokenHealth.State.CLOSED);
    assertThat(hsm.isStarted()).isTrue();
  }

  @Test
  void softwareTokenIsCalledOnTheCallersThreadUntilItHasHungOnce() {
    open(settings());
    assertThat(signsOnThisThread()).isTrue();
    hang("sign"::equals);
    Future<?> held = untilItHangs(this::mac);
    passTimeout();

    assertThatThrownBy(token::requireNoCallerHeld).hasMessageContaining("token.hand-off");
    assertThat(Retry.untilItGives(this::signsOnThisThread)).isFalse();
    answer.complete(null);
    assertFails(held, "has not answered C_Sign");
    token.requireNoCallerHeld();
  }

  @Test
  void unknownModuleIsHandedOffUntilItProvesQuick() throws IOException {
    Path vendors =
        Files.createSymbolicLink(folder.resolve("libvendor.so"), Modules.find("softhsm2"));
    hsm.before = (call, arguments) -> crossANetwork();
    open(settings("pkcs11:token=unit?module-path=libvendor.so"));
    Files.delete(vendors);
    assertThat(signsOnThisThread()).isFalse();

    Driver driver = token.manage("looking", c -> c.driver);
    driver.sawOperation(TimeUnit.MICROSECONDS.toNanos(20));
    assertThat(signsOnThisThread()).isTrue();
    assertThat(driver.handsOffManagement()).isTrue();
  }

  @Test
  void moduleThatHangsAtItsStartIsGivenUpOn() {
    hang("initialize"::equals);
    assertThatThrownBy(() -> Token.open(handingOff().withTimeout(1)))
        .isInstanceOf(TokenException.class)
        .hasMessageContaining("has not answered C_Initialize in 1 s");
    answer.complete(null);
    Retry.untilItPasses(() -> assertThat(hsm.count("finish")).isOne());
  }

  @Test
  void memoryIsScrubbedOnTheThreadThatMadeTheCall() {
    open(handingOff());
    new Probes(token).require(KnownAnswer.CTR);
    Map<String, List<Thread>> makers = new ConcurrentHashMap<>();
    hsm.before =
        (call, arguments) ->
            makers
                .computeIfAbsent(call, unused -> new CopyOnWriteArrayList<>())
                .add(Thread.currentThread());
    try (Session session = token.session()) {
      session.ctr(key, new byte[16], new byte[16], 0, 16);
      session.scrub();
      assertThat(makers.get("scrub")).containsAll(makers.get("encrypt"));
    }
  }

  private void encrypt(byte[] buffer) {
    try (Session session = token.session()) {
      session.ctr(key, new byte[16], buffer, 0, buffer.length);
    }
  }

  private boolean signsOnThisThread() {
    Set<Thread> signers = ConcurrentHashMap.newKeySet();
    hsm.before =
        (call, arguments) -> {
          if (call.equals("sign")) {
            signers.add(Thread.currentThread());
            crossANetwork();
          }
        };
    mac();
    return signers.contains(Thread.currentThread());
  }

  private static void crossANetwork() {
    long until = System.nanoTime() + TimeUnit.MICROSECONDS.toNanos(200);
    while (System.nanoTime() - until < 0) {
      Thread.onSpinWait();
    }
  }
}
