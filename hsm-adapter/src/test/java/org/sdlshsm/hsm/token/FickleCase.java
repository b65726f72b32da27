package org.sdlshsm.hsm.token;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.nio.file.Path;
import java.time.Duration;
import java.util.Random;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Predicate;
import java.util.stream.IntStream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.io.TempDir;
import org.sdlshsm.hsm.TokenException;
import org.sdlshsm.testing.Octets;
import org.sdlshsm.testing.Oracle;
import org.sdlshsm.testing.Retry;
import org.sdlshsm.testing.TestTokens;
import org.sdlshsm.testing.TokenKind;

/** A SoftHSM2 token with one key, behind a {@link FickleHsm}. */
abstract class FickleCase {
  static final byte[] VALUE = Octets.random(new Random(1), 32);

  @TempDir Path folder;
  final FickleHsm hsm = new FickleHsm();
  final ExecutorService threads = Executors.newCachedThreadPool();
  final CompletableFuture<Void> answer = new CompletableFuture<>();
  final AtomicInteger hanging = new AtomicInteger();
  volatile String pin = TestTokens.PIN;
  TestTokens tokens;
  Token token;
  SealedKey key;

  @BeforeEach
  void makeToken() {
    tokens = TestTokens.create(TokenKind.SOFTHSM, folder, TokenFixture.LABEL);
  }

  TokenSettings settings() {
    return settings(tokens.uri(TokenFixture.LABEL));
  }

  TokenSettings settings(String uri) {
    PinSource source = info -> info.pinPad() ? null : pin.toCharArray();
    return hsm.behind(
        new TokenSettings(TokenUri.parse(uri), folder, source)
            .withSoftHsmConf(tokens.softHsmConf()));
  }

  void open(TokenSettings settings) {
    token = Token.open(settings);
    key = TokenFixture.aes(token, "k", VALUE);
    mac();
  }

  /** Also shows that no fault leaves a session open or the module started. */
  @AfterEach
  void closeToken() {
    answer.complete(null);
    threads.shutdown();
    if (token != null) {
      token.close();
    }
    Retry.untilItPasses(() -> assertThat(hsm.isStarted()).isFalse());
    assertThat(hsm.openSessions()).isZero();
  }

  void mac() {
    try (Session session = token.session()) {
      assertThat(session.mac(key, MacAlgorithm.AES_CMAC, VALUE))
          .isEqualTo(Oracle.cmac(VALUE, VALUE));
    }
  }

  void assertMacFails(String message) {
    assertThatThrownBy(this::mac).isInstanceOf(TokenException.class).hasMessageContaining(message);
  }

  /** Holds the chosen calls until {@link #answer} is completed. */
  void hang(Predicate<String> chosen) {
    hsm.before =
        (call, arguments) -> {
          if (chosen.test(call)) {
            hanging.incrementAndGet();
            answer.join();
          }
        };
  }

  void stopHanging() {
    hsm.before = (call, arguments) -> {};
  }

  /** Starts {@code work} on another thread, and waits until one more call hangs. */
  Future<?> untilItHangs(Runnable work) {
    int before = hanging.get();
    Future<?> running = threads.submit(work);
    Retry.untilItPasses(() -> assertThat(hanging).hasValueGreaterThan(before));
    return running;
  }

  /**
   * As many of the watchdog's ticks as make the default timeout, and the one that sees the call.
   */
  void passTimeout() {
    IntStream.rangeClosed(0, 15).forEach(unused -> token.tick());
  }

  static void assertFails(Future<?> running, String message) {
    assertThat(running)
        .failsWithin(Duration.ofMinutes(1))
        .withThrowableOfType(ExecutionException.class)
        .havingCause()
        .isInstanceOf(TokenException.class)
        .withMessageContaining(message);
  }

  void awaitState(TokenHealth.State state) {
    Retry.untilItPasses(() -> assertThat(token.health().state()).isEqualTo(state));
  }
}
