package org.sdlshsm.promises;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.util.Arrays;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicBoolean;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.sdlshsm.Station;
import org.sdlshsm.StationBuilder;
import org.sdlshsm.api.ConfigurationException;
import org.sdlshsm.api.Result;
import org.sdlshsm.hsm.TokenException;
import org.sdlshsm.hsm.token.Probes;
import org.sdlshsm.site.Site;
import org.sdlshsm.testing.Octets;
import org.sdlshsm.testing.Oracle;
import org.sdlshsm.testing.Retry;

/** Promises 2, 3 and 5 while the token hangs, with the watchdog on its own clock. */
class OutageTest extends StationCase {
  private final CompletableFuture<Void> answer = new CompletableFuture<>();
  private final AtomicBoolean hangNext = new AtomicBoolean();

  /** On a busy machine any call may outlast one second, so the others are retried. */
  private Site open(String tokenFields) {
    bench.configure("timeout: 1" + tokenFields, "links:\n" + Wire.sends("up", Wire.GCM));
    faults.refuse(
        (call, arguments) -> {
          if (Faults.sealsFrame(call, arguments) && hangNext.getAndSet(false)) {
            answer.join();
          }
          return false;
        });
    return Retry.untilItGives(() -> faults.site(bench));
  }

  private static long send(Site site) {
    Result result = Retry.untilItGives(() -> run(site, "up", Wire.plain(1)));
    long iv = Wire.ivOf(result.frame());
    assertThat(result.frame())
        .endsWith(
            Oracle.sealGcm(
                Wire.KEY,
                Arrays.copyOfRange(result.frame(), 7, 19),
                Octets.hex("00000000000001" + "00".repeat(12)),
                Arrays.copyOfRange(Wire.plain(1), 5, 13),
                16));
    return iv;
  }

  private void end(Site site) {
    answer.complete(null);
    Retry.untilItPasses(() -> assertThat(site.token().health().hungCalls()).isZero());
    Faults.closeAnyhow(site);
    Retry.untilItPasses(
        () -> assertThat(faults.count("finish")).isEqualTo(faults.count("initialize")));
  }

  @Test
  void linkThreadComesBackAndTheHungFramesIvIsNeverUsedAgain() {
    Site site = open(", hand-off: always");
    try {
      long before = send(site);
      Retry.untilItPasses(
          () -> {
            hangNext.set(true);
            assertThatThrownBy(() -> run(site, "up", Wire.plain(1)))
                .isInstanceOf(TokenException.class)
                .hasMessageContainingAll("C_Encrypt", "token.timeout");
            assertThat(hangNext).isFalse();
          });

      assertThat(send(site)).isGreaterThan(before + 1);
      assertThat(site.token().health().reconnections()).isPositive();
      assertThat(faults.frameIvs()).doesNotHaveDuplicates();
    } finally {
      end(site);
    }
  }

  @Test
  void callerBehindAThreadThatASoftwareTokenHoldsComesBack() {
    Site site = open("");
    try {
      send(site);
      // A stray timeout while opening has already made the token hand its calls off.
      boolean holds = !Retry.untilItGives(new Probes(site.token())::handsOffFrames);
      hangNext.set(true);
      CompletableFuture<Long> held =
          CompletableFuture.supplyAsync(() -> send(site), work -> new Thread(work).start());
      Retry.untilItPasses(() -> assertThat(hangNext).isFalse());

      if (holds) {
        assertThatThrownBy(() -> run(site, "up", Wire.plain(1)))
            .hasMessageContaining("token.hand-off");
      }
      answer.complete(null);
      assertThat(held.join()).isGreaterThan(2);
      assertThat(faults.frameIvs()).doesNotHaveDuplicates();
    } finally {
      end(site);
    }
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
          timeout: 0 | token.timeout is 0; use a whole number from 1 to 3600
          timeout: 10s | token.timeout is '10s'
          hand-off: never | token.hand-off is 'never'
          key-wrap-mechanism: 0x210a | token.key-wrap-mechanism is not a vendor's
          gcm-mechanism: 0x1082 | token.gcm-mechanism is not a vendor's
          """)
  void settingThatCannotWorkIsRefusedAtLoad(String field, String message) {
    assertThatThrownBy(bench.configure(field, "")::config)
        .isInstanceOf(ConfigurationException.class)
        .hasMessageContaining(message);
  }

  @Test
  void builderHasTheSameSettings() {
    StationBuilder builder =
        Station.builder()
            .token(bench.tokens.uri("station"))
            .softHsmConf(bench.tokens.softHsmConf())
            .store(bench.store());
    builder.timeout(60).handOff("always").keyWrapMechanism(0x80000170L).open().close();

    assertThatThrownBy(builder.timeout(0)::open).hasMessageContaining("token.timeout");
    assertThatThrownBy(builder.timeout(60).handOff("no")::open)
        .hasMessageContaining("token.hand-off");
    assertThatThrownBy(builder.handOff("auto").keyWrapMechanism(1)::open)
        .hasMessageContaining("token.key-wrap-mechanism");
  }
}
