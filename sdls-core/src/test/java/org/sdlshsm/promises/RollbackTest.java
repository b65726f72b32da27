package org.sdlshsm.promises;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.math.BigInteger;
import java.util.List;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import org.sdlshsm.Bench;
import org.sdlshsm.TestStore;
import org.sdlshsm.api.Status;
import org.sdlshsm.api.StoreException;
import org.sdlshsm.keys.KeyState;
import org.sdlshsm.keys.KeyType;
import org.sdlshsm.sa.IvLedger;
import org.sdlshsm.site.Site;
import org.sdlshsm.store.GenerationMark;
import org.sdlshsm.store.Store;
import org.sdlshsm.testing.Retry;

/** Promises 2 and 4, against a store that goes back in time in part, or under a running process. */
class RollbackTest extends StationCase {
  private static final String MARK = "sdls-generation-mark";
  private static final String WENT_BACK = "went back in time";
  private static final String DISOWNED = "a process saw it go back in time";
  private static final String MIXED = "older than its mark";

  @BeforeEach
  void configure() {
    bench.load(Bench.aes(129, Wire.OTHER_KEY));
    links(
        Wire.sends("up", Wire.GCM + ", window: 1000"),
        Wire.receives("down", "spi: 1, key: 129, channels: [0], algorithm: aes-gcm"));
  }

  private static byte[] down(long number) {
    return Wire.gcm(Wire.OTHER_KEY, number, 12);
  }

  private void assertStaleAtTheNextStart(String why) {
    assertThatThrownBy(() -> once("up", Wire.plain(0)))
        .isInstanceOf(StoreException.class)
        .hasMessageContainingAll("is stale", why);
    assertThat(faults.frameIvs()).doesNotHaveDuplicates();
  }

  private static void awaitStaleness(Site site, String why) {
    Retry.untilItPasses(() -> assertThat(site.store().staleness().orElse("")).contains(why));
  }

  /** Runs frames, and leaves the store with the exact counters. */
  private static void runExactly(Site site, String link, List<byte[]> frames) {
    run(site, link, frames);
    site.paused(link, () -> link);
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "sa",
        "key_ring",
        "key_material",
        "used_iv",
        "otar_counter",
        "scps_key",
        "atn_login"
      })
  void anOldTableBesideTheCurrentMarkIsStale(String table) throws Exception {
    once("up", Wire.plains(2));
    writeEveryTable(1);
    TestStore old = bench.database().copy();
    once("up", Wire.plains(2));
    writeEveryTable(2);
    try (Site site = bench.site()) {
      assertThat(site.store().staleness()).isEmpty();
    }
    bench.database().restoreTable(old, table);
    assertStaleAtTheNextStart(MIXED);
    try (Site site = bench.site()) {
      site.recover();
    }
    assertThat(once("up", Wire.plain(0)).reason().orElseThrow()).contains("in doubt");
  }

  /** Replaces rows as their owners do, by a deletion and an insertion. */
  private void writeEveryTable(int round) {
    BigInteger count = BigInteger.valueOf(round);
    try (Site site = bench.site()) {
      site.keys().generate(List.of(200 + round), KeyType.AES, 32, KeyState.ACTIVE);
      site.store()
          .write(
              tx -> {
                IvLedger.claim(tx, "print", new byte[] {(byte) round});
                for (String table : List.of("otar_counter", "scps_key", "atn_login")) {
                  tx.update("DELETE FROM " + table);
                }
                tx.update("INSERT INTO otar_counter VALUES ('print', ?, 0, '')", count);
                tx.update("INSERT INTO scps_key VALUES ('print', ?, ?, 1, 0, '')", count, count);
                return tx.update(
                    "INSERT INTO atn_login VALUES ('a', 'g', '', '', 0, '', '', ?, ?, 0, '')",
                    count,
                    count);
              });
    }
  }

  @Test
  void aCounterThatWasLoweredAloneIsStale() throws Exception {
    once("up", Wire.plains(5));
    bench.database().sql("UPDATE sa SET next_counter = first_counter WHERE link = 'up'");
    assertStaleAtTheNextStart(MIXED);
  }

  @Test
  void aRowThatChangedButKeptItsCounterIsCurrentAfterACrash() {
    once("up", Wire.plains(5));
    Site site = faults.site(bench);
    setCounter(site, "up", 1, 9);
    faults.crash(site);
    assertThat(counter(once("up", Wire.plain(0)))).isEqualTo(9);
  }

  @Test
  void aReservationThatTheMarkVouchedForMayBeGivenBack() {
    Site site = faults.site(bench);
    site.link("up")
        .run(
            Wire.plains(60),
            false,
            result -> {
              if (counter(result) == 60) {
                new GenerationMark(site.store(), site.token()).advance();
              }
            });
    site.paused("up", () -> site);
    faults.crash(site);
    assertThat(counter(once("up", Wire.plain(0)))).isEqualTo(61);
  }

  @Test
  void aRunningSenderStopsAtAnOldStoreAndDoesNotTakeItsLinkAgain() throws Exception {
    once("up", Wire.plains(2));
    TestStore old = bench.database().copy();
    Site site = faults.site(bench);
    runExactly(site, "up", Wire.plains(5));
    bench.database().restoreLive(old);
    assertThatThrownBy(() -> run(site, "up", Wire.plain(0))).hasMessageContaining(WENT_BACK);
    site.release("up");
    assertThatThrownBy(() -> site.tryLink("up")).hasMessageContaining(WENT_BACK);
    Faults.closeAnyhow(site);
    assertStaleAtTheNextStart(DISOWNED);
  }

  @Test
  void aCopyOfTheSameGenerationIsStaleForTheSenderAndForAllAfterIt() throws Exception {
    Site site = faults.site(bench);
    runExactly(site, "up", Wire.plains(2));
    TestStore old = bench.database().copy();
    runExactly(site, "up", Wire.plains(1));
    bench.database().restoreLive(old);
    assertThatThrownBy(() -> run(site, "up", Wire.plain(0))).hasMessageContaining(WENT_BACK);
    Faults.closeAnyhow(site);
    assertStaleAtTheNextStart(DISOWNED);
  }

  @Test
  void anIdleReceiverFindsARestoreByItselfAndSoSurvivesACrash() throws Exception {
    Site site = faults.site(bench);
    runExactly(site, "down", frames(1, 2, RollbackTest::down));
    TestStore old = bench.database().copy();
    runExactly(site, "down", frames(3, 4, RollbackTest::down));
    List<String> mark = site.token().marks().read(MARK);
    bench.database().restoreLive(old);
    awaitStaleness(site, WENT_BACK);
    Retry.untilItPasses(
        () ->
            assertThat(site.token().marks().read(MARK))
                .isNotEmpty()
                .doesNotContainAnyElementsOf(mark));
    assertThatThrownBy(() -> run(site, "down", down(3))).hasMessageContaining(WENT_BACK);
    faults.crash(site);
    assertStaleAtTheNextStart(DISOWNED);
  }

  @Test
  void aCloseRightAfterARestoreDoesNotVouchForIt() throws Exception {
    Site site = faults.site(bench);
    runExactly(site, "up", Wire.plains(2));
    TestStore old = bench.database().copy();
    runExactly(site, "up", Wire.plains(2));
    bench.database().restoreLive(old);
    Faults.closeAnyhow(site);
    assertStaleAtTheNextStart(DISOWNED);
  }

  @Test
  void aVeryOldRestoreAlsoRulesOutTheCopiesThatLackTheLastFrames() throws Exception {
    TestStore veryOld = bench.database().copy();
    Site site = faults.site(bench);
    runExactly(site, "up", Wire.plains(2));
    TestStore recent = bench.database().copy();
    runExactly(site, "up", Wire.plains(2));
    bench.database().restoreLive(veryOld);
    Faults.closeAnyhow(site);
    bench.database().restoreLive(recent);
    assertStaleAtTheNextStart(DISOWNED);
  }

  @Test
  void aMistakenRestoreUnderAProcessThatWroteNothingCanBeUndone() throws Exception {
    TestStore old = bench.database().copy();
    once("up", Wire.plains(2));
    try (Site idle = faults.site(bench)) {
      TestStore current = bench.database().copy();
      bench.database().restoreLive(old);
      awaitStaleness(idle, WENT_BACK);
      bench.database().restoreLive(current);
      Retry.untilItPasses(() -> assertThat(idle.store().staleness()).isEmpty());
      assertThat(counter(run(idle, "up", Wire.plain(0)))).isEqualTo(3);
    }
    assertThat(counter(once("up", Wire.plain(0)))).isEqualTo(4);
  }

  @Test
  void theLossOfAnotherProcesssUnconfirmedCommitIsNoRollback() throws Exception {
    try (Site site = faults.site(bench)) {
      runExactly(site, "up", Wire.plains(2));
      TestStore standby = bench.database().copy();
      Faults other = new Faults();
      other.loseAnswer((call, arguments) -> call.equals(Faults.COMMIT));
      assertThatThrownBy(() -> other.site(bench)).isInstanceOf(StoreException.class);
      site.store().renewLease();
      bench.database().restoreLive(standby);
      assertThat(counter(Retry.untilItGives(() -> run(site, "up", Wire.plain(0))))).isEqualTo(3);
    }
    assertThat(counter(once("up", Wire.plain(0)))).isEqualTo(4);
  }

  @Test
  void aRestoreThatLosesOnlyAnotherProcesssWorkIsFoundByTheMark() throws Exception {
    try (Site site = faults.site(bench)) {
      site.link("up");
      TestStore old = bench.database().copy();
      once("down", frames(1, 2, RollbackTest::down));
      site.store().renewLease();
      bench.database().restoreLive(old);
      assertThatThrownBy(() -> site.keys().deactivate(List.of(128)))
          .hasMessageContaining("is stale");
      awaitStaleness(site, "old copy");
    }
  }

  @Test
  void theOwnerThatSeesARestoreStopsTheOtherProcessesToo() throws Exception {
    try (Site other = bench.site()) {
      Site owner = faults.site(bench);
      runExactly(owner, "up", Wire.plains(2));
      other.link("down");
      TestStore old = bench.database().copy();
      runExactly(owner, "up", Wire.plains(2));
      bench.database().restoreLive(old);
      awaitStaleness(other, DISOWNED);
      Faults.closeAnyhow(owner);
    }
  }

  @Test
  void aDeactivationIsNotUndoneByACopyOfTheSameGeneration() throws Exception {
    Site site = faults.site(bench);
    site.preload();
    TestStore old = bench.database().copy();
    site.keys().deactivate(List.of(128));
    bench.database().restoreLive(old);
    assertThatThrownBy(() -> run(site, "up", Wire.plain(0))).hasMessageContaining(WENT_BACK);
    site.close();
    assertStaleAtTheNextStart(DISOWNED);
  }

  @Test
  void aChangeIsNotBuiltOnACounterThatHasGoneBack() throws Exception {
    Site site = faults.site(bench);
    runExactly(site, "up", Wire.plains(2));
    TestStore old = bench.database().copy();
    runExactly(site, "up", Wire.plains(2));
    bench.database().restoreLive(old);
    assertThatThrownBy(() -> setCounter(site, "up", 1, 3)).hasMessageContaining(WENT_BACK);
    Faults.closeAnyhow(site);
  }

  @Test
  void aProcessThatSawTheRestoreStaysOutAndLeavesTheRecoveryAlone() throws Exception {
    Site site = faults.site(bench);
    TestStore old = bench.database().copy();
    runExactly(site, "up", Wire.plains(5));
    bench.database().restoreLive(old);
    awaitStaleness(site, WENT_BACK);
    Retry.untilItPasses(
        () -> {
          try (Site other = bench.site()) {
            other.recover();
            setCounter(other, "up", 1, 100);
          }
        });
    awaitStaleness(site, "was recovered");
    assertThatThrownBy(() -> run(site, "up", Wire.plain(0)))
        .hasMessageContaining("Start this process again");
    Faults.closeAnyhow(site);
    assertThat(counter(once("up", Wire.plain(0)))).isEqualTo(100);
  }

  @Test
  void aStandbyChecksTheMarkWhenItTakesALink() throws Exception {
    try (Site standby = faults.site(bench)) {
      standby.preload();
      try (Site elsewhere = at(bench.database().copy())) {
        assertThat(counter(run(elsewhere, "up", Wire.plain(0)))).isEqualTo(1);
      }
      assertThatThrownBy(() -> standby.tryLink("up")).hasMessageContaining("old copy");
    }
  }

  @Test
  void aProcessGoesOnOnceItsTokenShowsTheMarkAgain() {
    try (Site site = faults.site(bench)) {
      site.preload();
      String mark = site.token().marks().read(MARK).get(0);
      site.token().keys().destroy(List.of(MARK));
      assertThatThrownBy(() -> site.link("up")).hasMessageContaining("lacks its mark");
      site.token().marks().replace(MARK, mark);
      Retry.untilItPasses(() -> assertThat(site.store().staleness()).isEmpty());
      assertThat(run(site, "up", Wire.plain(0)).status()).isEqualTo(Status.ACCEPTED);
    }
  }

  @Test
  void aTokenThatIsPutBackAsItWasDoesNotEndTheStaleness() throws Exception {
    try (Site site = faults.site(bench)) {
      site.preload();
      String mark = site.token().marks().read(MARK).get(0);
      try (Site elsewhere = at(bench.database().copy())) {
        run(elsewhere, "up", Wire.plain(0));
      }
      assertThatThrownBy(() -> site.link("up")).hasMessageContaining("old copy");
      site.token().marks().replace(MARK, mark);
      awaitStaleness(site, "token has gone back");
    }
  }

  @Test
  void aProcessStopsWhenALaterProgramUpgradesItsStore() throws Exception {
    try (Store store = Store.open(bench.config().store(), Runnable::run)) {
      bench.database().sql("UPDATE sdls_schema SET version = 999");
      assertThatThrownBy(store::renewLease).hasMessageContaining("schema version 999");
    }
  }
}
