package org.sdlshsm.promises;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKR_FUNCTION_FAILED;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.sdlshsm.Bench;
import org.sdlshsm.api.ConfigurationException;
import org.sdlshsm.api.Result;
import org.sdlshsm.api.ResultSink;
import org.sdlshsm.api.StoreException;
import org.sdlshsm.hsm.TokenException;
import org.sdlshsm.site.Site;
import org.sdlshsm.testing.Retry;
import org.sdlshsm.testing.TestTokens;

/** Promise 3: neither crashes nor faults take a sender out of its peer's window. */
class WindowTest extends StationCase {
  private static final String WINDOW = ", window: 16";

  private long stored(Site site) {
    return site.associations().get(0).next().longValueExact();
  }

  @Test
  void blocksGrowToHalfTheWindowCountingBufferedFrames() {
    links(Wire.sends("up", Wire.GCM + WINDOW));
    List<Long> atRisk = new ArrayList<>();
    try (Site site = bench.site()) {
      site.link("up")
          .run(
              Wire.plains(203),
              false,
              new ResultSink() {
                private long held;
                private long gone;

                @Override
                public void accept(Result result) {
                  held = counter(result);
                  atRisk.add(stored(site) - gone - 1);
                }

                @Override
                public void flush() {
                  gone = held;
                }
              });
    }
    assertThat(atRisk.subList(0, 20)).as("until frames flow").containsOnly(1L);
    assertThat(Collections.max(atRisk)).isEqualTo(8);
    assertThat(counter(once("up", Wire.plain(0)))).as("after a clean close").isEqualTo(204);
  }

  @Test
  void anUnknownWindowReservesOneAtATime() {
    links(Wire.sends("up", Wire.CMAC));
    try (Site site = bench.site()) {
      site.link("up")
          .run(
              Wire.plains(60),
              false,
              result -> assertThat(stored(site)).isEqualTo(counter(result) + 1));
    }
  }

  @Test
  void aRenamedLinkWithoutAnIvCarriesOnItsSequence() {
    links(Wire.sends("up", Wire.CMAC));
    once("up", Wire.plains(5));
    links(Wire.sends("renamed", Wire.CMAC));
    assertThat(counter(once("renamed", Wire.plain(0)))).isEqualTo(6);
  }

  /**
   * Sends 100 frames, retries a batch 40 times under a fault, and returns the frames that got out.
   */
  private List<Result> retry(Site site, Runnable fault, List<byte[]> batch) {
    List<Result> sent = run(site, "up", Wire.plains(100));
    fault.run();
    for (int attempt = 0; attempt < 40; attempt++) {
      assertThatThrownBy(() -> site.link("up").run(batch, false, sent::add))
          .isInstanceOfAny(
              TokenException.class, StoreException.class, ConfigurationException.class);
    }
    faults.mend();
    return sent;
  }

  private void assertSkipsAtMost(List<Result> sent, Result next, long most) {
    assertThat(counter(next) - counter(sent.get(sent.size() - 1)) - 1).isBetween(0L, most);
    assertThat(faults.frameIvs()).doesNotHaveDuplicates();
  }

  @ParameterizedTest
  @CsvSource({"aes-gcm, encrypt, 1", "aes-cmac, sign, 0", "aes-gcm, commit, 0"})
  void retriesSpendNothingWhileAFaultLasts(String algorithm, String call, long most) {
    links(Wire.sends("up", "spi: 1, key: 128, channels: [0], algorithm: " + algorithm + WINDOW));
    try (Site site = faults.site(bench)) {
      faults.answerWith(CKR_FUNCTION_FAILED);
      List<Result> sent = retry(site, () -> faults.refuse(call), Wire.plains(20));
      assertSkipsAtMost(sent, run(site, "up", Wire.plain(0)), most);
    }
  }

  @Test
  void aReservationWhoseAnswerIsLostIsMadeAgain() {
    links(Wire.sends("up", Wire.GCM + WINDOW));
    try (Site site = faults.site(bench)) {
      List<Result> sent =
          retry(
              site,
              () -> faults.loseAnswer((call, arguments) -> call.equals(Faults.COMMIT)),
              Wire.plains(20));
      assertSkipsAtMost(sent, run(site, "up", Wire.plain(0)), 0);
    }
  }

  @Test
  void aLoginThatCannotBeMadeAgainSpendsNothing() throws IOException {
    links(Wire.sends("up", Wire.GCM + WINDOW));
    Path pin = bench.tokens.pinFile();
    try (Site site = faults.site(bench)) {
      List<Result> sent =
          retry(
              site,
              () -> {
                faults.refuse("random");
                assertThatThrownBy(() -> site.token().random(1)).hasMessageContaining("reconnect");
                assertThat(pin.toFile().delete()).isTrue();
              },
              Wire.plains(20));
      Files.writeString(pin, TestTokens.PIN);
      assertSkipsAtMost(sent, Retry.untilItGives(() -> run(site, "up", Wire.plain(0))), 0);
    }
  }

  @Test
  void aFaultOfOneSaCostsAnotherNothing() {
    links(
            Wire.sends(
                "up", Wire.GCM + WINDOW, "spi: 2, key: 129, channels: [1], algorithm: aes-gcm"))
        .load(Bench.aes(129, Wire.OTHER_KEY));
    try (Site site = faults.site(bench)) {
      String label = site.keys().find(129).orElseThrow().label().toString();
      List<Result> sent =
          retry(
              site,
              () -> site.token().keys().destroy(List.of(label)),
              List.of(Wire.plain(0), Wire.plain(1, 0)));
      assertSkipsAtMost(sent, run(site, "up", Wire.plain(0)), 0);
    }
  }

  @Test
  void aTokenThatFailsOnlyOnRealFramesIsGivenUpInTime() {
    links(Wire.sends("up", Wire.GCM + WINDOW));
    List<Result> sent;
    try (Site site = faults.site(bench)) {
      faults.answerWith(CKR_FUNCTION_FAILED);
      sent = retry(site, () -> faults.refuse(Faults::sealsFrame), Wire.plains(20));
      assertThatThrownBy(() -> run(site, "up", Wire.plain(0)))
          .hasMessageContainingAll("has stopped", "open the station again");
    }
    assertSkipsAtMost(sent, once("up", Wire.plain(0)), 8);
  }

  @Test
  void scatteredFaultsNeverStopALink() {
    links(Wire.sends("up", Wire.GCM + ", window: 4"));
    try (Site site = faults.site(bench)) {
      for (int round = 1; round <= 10; round++) {
        faults.refuse(Faults::sealsFrame);
        assertThatThrownBy(() -> run(site, "up", Wire.plain(0))).isInstanceOf(TokenException.class);
        faults.mend();
        assertThat(counter(run(site, "up", Wire.plain(0)))).isEqualTo(2L * round);
      }
    }
  }
}
