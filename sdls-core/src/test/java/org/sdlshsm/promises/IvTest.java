package org.sdlshsm.promises;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.ByteArrayOutputStream;
import java.io.PrintStream;
import java.math.BigInteger;
import java.nio.charset.StandardCharsets;
import java.util.ArrayList;
import java.util.List;
import java.util.function.IntPredicate;
import java.util.stream.IntStream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import org.sdlshsm.Bench;
import org.sdlshsm.api.ConfigurationException;
import org.sdlshsm.api.Result;
import org.sdlshsm.api.Status;
import org.sdlshsm.api.StoreException;
import org.sdlshsm.refusal.RefusedException;
import org.sdlshsm.sa.Counters;
import org.sdlshsm.sa.IvLedger;
import org.sdlshsm.site.Site;

/**
 * Promise 2, against edited files and reused keys. Each test ends by checking what the token saw.
 */
class IvTest extends StationCase {
  private static final String SECOND = "spi: 2, key: 129, channels: [1], algorithm: aes-gcm";

  @AfterEach
  void noIvReachedTheTokenTwice() {
    assertThat(faults.frameIvs()).doesNotHaveDuplicates();
  }

  private void sendFive() {
    links(Wire.sends("up", Wire.GCM));
    assertThat(counter(once("up", Wire.plains(5)).get(4))).isEqualTo(5);
  }

  private void sync() {
    try (Site site = bench.site()) {
      site.sync("up", spi -> true);
    }
  }

  private static void assertHeldBack(Result result, String why) {
    assertThat(result.status()).isEqualTo(Status.EXHAUSTED);
    assertThat(result.reason().orElseThrow()).contains(why);
  }

  @Test
  void anEditedFirstIvRewindsNothing() {
    sendFive();
    links(Wire.sends("up", Wire.GCM + Wire.firstIv(2)));
    assertThat(counter(once("up", Wire.plain(0)))).isEqualTo(6);
    assertThatThrownBy(this::sync)
        .isInstanceOf(RefusedException.class)
        .hasMessageContaining("has used its next IV");
    links(Wire.sends("up", Wire.GCM + Wire.firstIv(100)));
    sync();
    assertThat(counter(once("up", Wire.plain(0)))).isEqualTo(100);
  }

  @Test
  void aCounterSetIntoAGapStopsAtTheGapsEnd() {
    links(Wire.sends("up", Wire.GCM + ", window: max" + Wire.firstIv(100)));
    try (Site site = faults.site(bench)) {
      run(site, "up", Wire.plains(5));
      assertThatThrownBy(() -> setCounter(site, "up", 1, 104)).isInstanceOf(RefusedException.class);
      setCounter(site, "up", 1, 1);
      List<Result> results = run(site, "up", Wire.plains(100));
      assertThat(counter(results.get(98))).isEqualTo(99);
      assertHeldBack(results.get(99), "has used its next IV");
    }
  }

  @Test
  void anEditedKeyWaitsForSyncAndCannotComeBackToUsedIvs() {
    sendFive();
    bench.load(Bench.aes(129, Wire.OTHER_KEY));
    links(Wire.sends("up", Wire.GCM.replace("128", "129") + Wire.firstIv(50)));
    assertThat(once("up", Wire.plain(6)).frame()).isEqualTo(Wire.gcm(6));
    sync();
    assertThat(once("up", Wire.plain(50)).frame()).isEqualTo(Wire.gcm(Wire.OTHER_KEY, 50, 12));
    links(Wire.sends("up", Wire.GCM));
    assertThatThrownBy(this::sync).isInstanceOf(RefusedException.class);
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "aes-gcm",
        "aes-gmac",
        "aes-ctr",
        "aes-gcm, sn-length: 4, first-sn: 77",
        "aes-gcm, iv-length: 2"
      })
  void aNewSpiInheritsTheKeysUsedIvs(String algorithm) {
    sendFive();
    links(Wire.sends("up", "spi: 2, key: 128, channels: [0], algorithm: " + algorithm));
    assertThatThrownBy(() -> once("up", Wire.plain(0)))
        .isInstanceOf(ConfigurationException.class)
        .hasMessageContaining("sa sync");
    sync();
    assertHeldBack(once("up", Wire.plain(0)), "has used its next IV");
  }

  @Test
  void aRenamedLinkInheritsTheKeysUsedIvs() {
    sendFive();
    links(Wire.sends("renamed", Wire.GCM));
    try (Site site = faults.site(bench)) {
      assertHeldBack(run(site, "renamed", Wire.plain(0)), "link 'up'");
      setCounter(site, "renamed", 1, 6);
      assertThat(counter(run(site, "renamed", Wire.plain(0)))).isEqualTo(6);
    }
    links(Wire.sends("up", Wire.GCM));
    assertHeldBack(once("up", Wire.plain(0)), "link 'renamed'");
  }

  @Test
  void aReusedKeyIdIsJudgedByTheKeysValue() {
    sendFive();
    try (Site site = bench.site()) {
      replace(site, 128, Wire.OTHER_KEY);
      setCounter(site, "up", 1, 1);
      assertThat(run(site, "up", Wire.plain(1)).frame()).isEqualTo(Wire.gcm(Wire.OTHER_KEY, 1, 12));
      replace(site, 128, Wire.KEY);
      assertHeldBack(run(site, "up", Wire.plain(2)), "has used its next IV");
    }
  }

  @Test
  void oneKeyUnderTwoIdsHasOneSetOfIvs() {
    bench.load(Bench.aes(129, Wire.KEY));
    links(
        Wire.sends("up", Wire.GCM + ", window: max"),
        Wire.sends("other", SECOND + Wire.firstIv(60)));
    try (Site site = faults.site(bench)) {
      assertThat(counter(run(site, "other", Wire.plain(1, 0)))).isEqualTo(60);
      List<Result> results = run(site, "up", Wire.plains(60));
      assertThat(counter(results.get(58))).isEqualTo(59);
      assertHeldBack(results.get(59), "link 'other'");
    }
  }

  @Test
  void oneKeyDoesNotServeBothDirections() {
    links(Wire.sends("up", Wire.GCM), Wire.receives("down", Wire.GCM + Wire.firstIv(1L << 40)));
    assertThatThrownBy(bench::config)
        .isInstanceOf(ConfigurationException.class)
        .hasMessageContaining("could meet");
    links(Wire.sends("up", Wire.GCM), Wire.receives("down", SECOND)).load(Bench.aes(129, Wire.KEY));
    assertHeldBack(once("up", Wire.plain(0)), "could meet");
  }

  @Test
  void oneKeyServesBothDirectionsWhoseIvsCannotMeet() {
    links(
        Wire.sends("up", Wire.GCM),
        Wire.receives("down", Wire.GCM + ", first-iv: 800000000000000000000000"));
    assertThat(counter(once("up", Wire.plain(0)))).isEqualTo(1);
  }

  @Test
  void anIvThatWasUsedAloneIsSteppedOver() {
    sendFive();
    try (Site site = faults.site(bench)) {
      String print = site.keys().find(128).orElseThrow().fingerprint();
      IntPredicate claim =
          iv ->
              site.store()
                  .write(
                      tx -> IvLedger.claim(tx, print, Counters.octets(BigInteger.valueOf(iv), 12)));
      assertThat(IntStream.of(5, 7, 7).mapToObj(claim::test)).containsExactly(false, true, false);
      assertThat(run(site, "up", Wire.plains(2)))
          .extracting(StationCase::counter)
          .containsExactly(6L, 8L);
    }
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "aes-gcm, first-iv: ffffffffffffffffffffffd8",
        "aes-gcm, iv-length: 1, first-iv: ffffffffffffffffffffffd8",
        "aes-gcm, sn-length: 2, first-sn: ffd8",
        "aes-gcm, sn-length: 2, first-iv: ffffffffffffffffffffffd8",
        "aes-cmac, sn-length: 2, first-sn: ffd8"
      })
  void aCounterWarnsThenEndsAndNeverWraps(String algorithm) {
    links(
        Wire.sends("up", "spi: 1, key: 128, channels: [0], window: max, algorithm: " + algorithm));
    PrintStream err = System.err;
    ByteArrayOutputStream log = new ByteArrayOutputStream();
    List<Result> results;
    System.setErr(new PrintStream(log, true, StandardCharsets.UTF_8));
    try {
      results = once("up", Wire.plains(42));
    } finally {
      System.setErr(err);
    }
    assertThat(log.toString(StandardCharsets.UTF_8))
        .containsOnlyOnce("can send only 40 more frames");
    assertThat(results.subList(0, 40)).allMatch(Result::passed);
    assertHeldBack(results.get(40), "never wrap");
    assertHeldBack(once("up", Wire.plain(0)), "never wrap");
  }

  @Test
  void aGiveBackWhoseAnswerIsLostLeavesNoCounterUnreserved() {
    links(Wire.sends("up", Wire.GCM + ", window: max"));
    Site site = faults.site(bench);
    List<Result> sent = new ArrayList<>();
    // From the last frame on, a commit reaches the disk and yet is reported to have failed.
    site.link("up")
        .run(
            Wire.plains(100),
            false,
            result -> {
              sent.add(result);
              faults.loseAnswer(
                  (call, arguments) -> sent.size() == 100 && call.equals(Faults.COMMIT));
            });
    assertThatThrownBy(() -> site.changeAssociations("up", tx -> 0))
        .isInstanceOf(StoreException.class);
    faults.mend();
    assertThat(counter(run(site, "up", Wire.plain(0)))).isEqualTo(101);
    faults.crash(site);
    assertThat(counter(once("up", Wire.plain(0)))).isGreaterThan(101);
  }
}
