package org.sdlshsm.promises;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKR_DEVICE_MEMORY;

import java.io.IOException;
import java.nio.file.Files;
import java.sql.SQLException;
import java.util.List;
import java.util.Set;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicLong;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.sdlshsm.Bench;
import org.sdlshsm.TestStore;
import org.sdlshsm.api.Result;
import org.sdlshsm.api.Status;
import org.sdlshsm.api.StoreException;
import org.sdlshsm.hsm.token.KeySpec;
import org.sdlshsm.keys.Key;
import org.sdlshsm.keys.KeyState;
import org.sdlshsm.keys.KeyType;
import org.sdlshsm.keys.Recovery;
import org.sdlshsm.refusal.RefusedException;
import org.sdlshsm.site.Site;
import org.sdlshsm.store.GenerationMark;
import org.sdlshsm.testing.TokenKind;

/** Promise 2, against a store that was restored, deleted, copied or swapped. */
class StaleStoreTest extends StationCase {
  private static final String DOWN = "spi: 1, key: 129, channels: [0], algorithm: aes-gcm";

  @BeforeEach
  void configure() {
    bench.load(Bench.aes(129, Wire.OTHER_KEY));
    links(Wire.sends("up", Wire.GCM), Wire.receives("down", DOWN));
  }

  private static byte[] down(long number) {
    return Wire.gcm(Wire.OTHER_KEY, number, 12);
  }

  private static void assertStale(Site site, String why) {
    for (String link : List.of("up", "down")) {
      assertThatThrownBy(() -> run(site, link, down(900)))
          .isInstanceOf(StoreException.class)
          .hasMessageContainingAll("is stale", why, "sdls recover");
    }
    assertThatThrownBy(() -> site.keys().generate(List.of(7), KeyType.AES, 32, KeyState.ACTIVE))
        .hasMessageContaining("is stale");
    assertThatThrownBy(() -> setCounter(site, "up", 1, 900)).hasMessageContaining("is stale");
  }

  @Test
  void aRestoredStoreDoesNothingUntilItsCountersAreSet() throws Exception {
    once("up", Wire.plains(5));
    once("down", frames(1, 5, StaleStoreTest::down));
    TestStore old = bench.database().copy();
    once("up", Wire.plains(5));
    once("down", frames(6, 10, StaleStoreTest::down));
    bench.database().restore(old);
    bench.site().close();
    try (Site site = faults.site(bench)) {
      assertStale(site, "old copy");
      assertThat(site.archive("down").read(down(7)).status()).isEqualTo(Status.ARCHIVED);
      site.recover();
    }
    try (Site site = faults.site(bench)) {
      assertThat(run(site, "up", Wire.plain(0)).reason().orElseThrow()).contains("in doubt");
      assertThat(run(site, "down", down(7)).reason().orElseThrow()).contains("in doubt");
      assertThatThrownBy(() -> setCounter(site, "up", 1, 3))
          .hasMessageContaining("only moves forward");
      setCounter(site, "up", 1, 100);
      setCounter(site, "down", 1, 11);
      assertThat(counter(run(site, "up", Wire.plain(0)))).isEqualTo(100);
      assertThat(run(site, "down", frames(10, 11, StaleStoreTest::down)))
          .extracting(Result::status)
          .containsExactly(Status.REPLAY, Status.ACCEPTED);
      assertThatThrownBy(() -> setCounter(site, "up", 1, 7)).isInstanceOf(RefusedException.class);
      assertThatThrownBy(() -> setCounter(site, "down", 1, 7)).isInstanceOf(RefusedException.class);
    }
    assertThat(faults.frameIvs()).hasSize(11).doesNotHaveDuplicates();
  }

  @Test
  void aDeletedStoreTakesItsKeysBackInDoubt() throws IOException {
    once("up", Wire.plains(5));
    bench.database().delete();
    try (Site site = bench.site()) {
      assertStale(site, "has had a store before");
      assertThat(site.recover().adopted()).extracting(Key::id).containsExactly(128, 129);
      site.keys().activate(List.of(128));
      assertThat(run(site, "up", Wire.plain(0)).reason().orElseThrow()).contains("in doubt");
      replace(site, 128, Wire.KEY);
      assertThat(run(site, "up", Wire.plain(0)).reason().orElseThrow()).contains("in doubt");
      replace(site, 128, Wire.key(3));
      assertThat(counter(run(site, "up", Wire.plain(0)))).isEqualTo(1);
      replace(site, 128, Wire.KEY);
      assertThat(run(site, "up", Wire.plain(0)).reason().orElseThrow()).contains("in doubt");
      setCounter(site, "up", 1, 6);
      assertThat(counter(run(site, "up", Wire.plain(0)))).isEqualTo(6);
    }
  }

  @Test
  void ofTwoCopiesOnlyTheFirstToOpenWorks() throws Exception {
    TestStore copy = bench.database().copy();
    try (Site site = at(copy)) {
      assertThat(counter(run(site, "up", Wire.plain(0)))).isEqualTo(1);
    }
    try (Site site = bench.site()) {
      assertStale(site, "old copy");
    }
  }

  @Test
  void aCopyOfARunningStoreIsStaleAndLeavesItsOriginalAlone() throws SQLException {
    try (Site original = bench.site()) {
      run(original, "up", Wire.plain(0));
      try (Site copy = at(bench.database().copy())) {
        assertStale(copy, "copied from");
      }
      assertThat(counter(run(original, "up", Wire.plain(0)))).isEqualTo(2);
    }
    assertThat(counter(once("up", Wire.plain(0)))).isEqualTo(3);
  }

  @Test
  void aStoreThatIsMovedAfterACrashIsStillCurrent() throws IOException {
    Site crashed = faults.site(bench);
    run(crashed, "up", Wire.plain(0));
    faults.crash(crashed);
    try (Site moved = at(move())) {
      assertThat(counter(run(moved, "up", Wire.plain(0)))).isEqualTo(2);
    }
  }

  @Test
  void anotherTokensStoreIsStale() throws IOException {
    Bench other =
        Bench.create(
            TokenKind.SOFTHSM, Files.createDirectory(folder.resolve("other")), storeKind());
    other.load(Bench.aes(128, Wire.KEY));
    bench.database().restore(other.database());
    try (Site site = bench.site()) {
      assertStale(site, "token 'station'");
      Recovery.Report report = site.recover();
      assertThat(report.lost()).extracting(Key::id).containsExactly(128);
      assertThat(report.adopted()).extracting(Key::id).containsExactly(128, 129);
    }
  }

  @Test
  void aTokenThatLacksTheMarkMakesItsStoreStale() {
    try (Site site = bench.site()) {
      site.token().keys().destroy(List.of("sdls-generation-mark"));
    }
    try (Site site = bench.site()) {
      assertStale(site, "lacks its mark");
    }
  }

  @Test
  void aCopyFromAnIdleSpellIsLeftBehindByTheFirstFrame() throws Exception {
    Site site = faults.site(bench);
    AtomicLong clock = clockFor(site);
    site.link("up");
    TestStore copy = bench.database().copy();
    clock.addAndGet(TimeUnit.MINUTES.toNanos(1));
    run(site, "up", Wire.plain(0));
    faults.crash(site);
    bench.database().restore(copy);
    try (Site restored = bench.site()) {
      assertStale(restored, "old copy");
    }
  }

  @Test
  void sendingStopsWhileTheTokenRefusesANewMark() {
    try (Site site = faults.site(bench)) {
      AtomicLong clock = clockFor(site);
      run(site, "up", Wire.plain(0));
      faults.answerWith(CKR_DEVICE_MEMORY);
      faults.refuse("generateKey");
      clock.addAndGet(TimeUnit.MINUTES.toNanos(1));
      assertThatThrownBy(() -> run(site, "up", Wire.plain(0)))
          .hasMessageContaining("sdls-generation-mark");
      faults.mend();
      assertThat(counter(run(site, "up", Wire.plain(0)))).isEqualTo(2);
    }
  }

  @Test
  void aNewerSchemaIsRefusedAndLeftAsItIs() throws Exception {
    bench.database().sql("UPDATE sdls_schema SET version = 999");
    Object before = bench.database().content();
    assertThatThrownBy(bench::site)
        .isInstanceOf(StoreException.class)
        .hasMessageContainingAll("schema version 999", "upgrade");
    assertThat(bench.database().content()).isEqualTo(before);
  }

  @Test
  void aNewerMarkIsRefused() {
    try (Site site = bench.site()) {
      site.token().marks().replace("sdls-generation-mark", "2/9/ab");
    }
    assertThatThrownBy(bench::site)
        .isInstanceOf(StoreException.class)
        .hasMessageContaining("newer format");
  }

  @Test
  void recoveryRefusesNewerKeyLabels() throws IOException {
    bench.database().delete();
    try (Site site = bench.site()) {
      site.token()
          .keys()
          .generate(new KeySpec("sdls2-7-aes", KeySpec.Kind.AES, Set.of(), false), 32);
      assertThatThrownBy(site::recover)
          .isInstanceOf(StoreException.class)
          .hasMessageContaining("newer format");
    }
  }

  /** Gives the station's mark a clock that the test moves. */
  private static AtomicLong clockFor(Site site) {
    AtomicLong clock = new AtomicLong();
    new GenerationMark(site.store(), site.token(), clock::get).advance();
    return clock;
  }

  /** Puts the store elsewhere, as its administrator would. */
  TestStore move() throws IOException {
    return new TestStore.InFile(Files.move(bench.store(), folder.resolve("moved.db")));
  }

  @Test
  void aLiveCopyFromJustBeforeACrashIsRecoveredOnTheOperatorsWord() throws Exception {
    Site crashed = faults.site(bench);
    run(crashed, "up", Wire.plain(0));
    TestStore copy = bench.database().copy();
    run(crashed, "up", Wire.plain(0));
    faults.crash(crashed);
    bench.database().restore(copy);
    try (Site site = bench.site()) {
      assertThatThrownBy(site::recover).hasMessageContaining("--restored");
      site.recover(Recovery.Assurance.RESTORED);
      assertThat(run(site, "up", Wire.plain(0)).reason().orElseThrow())
          .contains("in doubt", "new key")
          .doesNotContain("set-counter");
    }
  }

  @Test
  void aSecondStationOnOneTokenIsNotToldToRecover() {
    String first;
    try (Site site = bench.site()) {
      first = site.store().name();
    }
    try (Site second = at(storeKind().create(folder, "second"))) {
      assertThatThrownBy(() -> run(second, "up", Wire.plain(0)))
          .hasMessageContainingAll("The token's store is " + first, "a token of its own")
          .hasMessageNotContaining("recover");
      assertThatThrownBy(second::recover)
          .isInstanceOf(RefusedException.class)
          .hasMessageContainingAll(first, "--force");
    }
    assertThat(counter(once("up", Wire.plain(0)))).isEqualTo(1);
  }

  @Test
  void aForcedRecoveryTakesTheTokenAndItsAdviceAlong() {
    String name;
    try (Site second = at(storeKind().create(folder, "second"))) {
      name = second.store().name();
      assertThat(second.recover(Recovery.Assurance.ONLY_STORE).adopted()).hasSize(2);
    }
    try (Site first = bench.site()) {
      assertStale(first, "The token's store is " + name);
      first.recover(Recovery.Assurance.ONLY_STORE);
      assertThat(first.token().marks().read("sdls-store-name"))
          .containsExactly(first.store().name());
    }
  }

  @Test
  void aMarkWhoseCommitWasNeverConfirmedDoesNotReachTheToken() throws Exception {
    once("up", Wire.plains(5));
    TestStore standby = bench.database().copy();
    faults.loseAnswer((call, arguments) -> call.equals(Faults.COMMIT));
    for (int attempt = 0; attempt < 2; attempt++) {
      assertThatThrownBy(() -> faults.site(bench)).isInstanceOf(StoreException.class);
    }
    faults.mend();
    bench.database().restore(standby);
    assertThat(counter(once("up", Wire.plain(0)))).isEqualTo(6);
  }
}
