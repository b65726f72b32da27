package org.sdlshsm.promises;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.catchThrowable;

import java.io.IOException;
import java.nio.file.Files;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.BiPredicate;
import java.util.function.BooleanSupplier;
import java.util.function.Consumer;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import org.sdlshsm.Bench;
import org.sdlshsm.TestStore;
import org.sdlshsm.api.StoreException;
import org.sdlshsm.config.StationConfig;
import org.sdlshsm.config.StationFile;
import org.sdlshsm.custody.Relocation;
import org.sdlshsm.keys.Recovery;
import org.sdlshsm.refusal.RefusedException;
import org.sdlshsm.site.Site;
import org.sdlshsm.store.StoreAddress;
import org.sdlshsm.testing.TokenKind;

/** Promise 2, while a station moves between SQLite and PostgreSQL. */
class MoveTest extends StationCase {

  @Override
  TestStore.Kind storeKind() {
    return TestStore.Kind.SQLITE;
  }

  @BeforeEach
  void configure() {
    links(Wire.sends("up", Wire.GCM));
  }

  /** The station's configuration, with another store. */
  private StationConfig on(TestStore store) throws IOException {
    String text = Files.readString(bench.file()).replace(bench.database().yaml(), store.yaml());
    return StationFile.read(Files.writeString(folder.resolve("moved.yaml"), text), Map.of());
  }

  /** Fails one write to a store or the token, and returns whether it has been reached. */
  private BooleanSupplier failWrite(int number, boolean takesEffect) {
    Set<String> writes = Set.of(Faults.COMMIT, "generateKey", "destroyObject");
    AtomicInteger seen = new AtomicInteger();
    Consumer<BiPredicate<String, Object[]>> fail =
        takesEffect ? faults::loseAnswer : faults::refuse;
    fail.accept((call, arguments) -> writes.contains(call) && seen.incrementAndGet() == number);
    return () -> seen.get() >= number;
  }

  /** The next counter from a store, or none if it refuses. */
  private static Optional<Long> send(StationConfig config) {
    try (Site site = Site.open(config)) {
      return Optional.of(counter(run(site, "up", Wire.plain(0))));
    } catch (StoreException e) {
      return Optional.empty();
    }
  }

  @Tag("long")
  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void aMoveThatIsCutShortNeverLeavesTwoStoresAndCanBeFinished(boolean takesEffect)
      throws IOException {
    StationConfig from = bench.config();
    StationConfig to = on(TestStore.Kind.POSTGRES.create(folder, "other"));

    long sent = 0;
    Set<String> working = new HashSet<>();
    BooleanSupplier hit = () -> true;
    // Each step fails once in each direction.
    for (int round = 2; hit.getAsBoolean() || round % 2 == 1; round++) {
      hit = failWrite(round / 2, takesEffect);
      StationConfig source = faults.around(from);
      StoreAddress target = to.store();
      Throwable thrown = catchThrowable(() -> Relocation.run(source, target));
      assertThat(thrown == null || hit.getAsBoolean()).as("%s", thrown).isTrue();
      faults.mend();
      Optional<Long> old = send(from);
      Optional<Long> next = send(to);
      assertThat(old.isPresent() && next.isPresent()).as("both stores work").isFalse();
      working.add(old.isPresent() ? "old" : next.isPresent() ? "new" : "neither");
      if (old.or(() -> next).isPresent()) {
        assertThat(old.or(() -> next)).contains(++sent);
      }
      if (next.isEmpty()) {
        Relocation.run(from, target);
      }
      StationConfig left = from;
      from = to;
      to = left;
    }
    assertThat(working).containsExactlyInAnyOrder("old", "neither", "new");
    assertThat(send(from)).contains(sent + 1);
    try (Site site = Site.open(from)) {
      Sweep.assertAgreement(site);
      assertThat(site.keys().audit().verify().faults()).isEmpty();
    }
  }

  @Test
  void aRunningLinkStopsAMoveAndAnOpenStationIsRefusedAfterIt() throws IOException {
    StationConfig from = bench.config();
    for (TestStore.Kind kind : List.of(TestStore.Kind.POSTGRES, TestStore.Kind.SQLITE)) {
      StationConfig source = from;
      StationConfig to = on(kind.create(folder, "other"));
      try (Site open = Site.open(source)) {
        open.link("up");
        assertThatThrownBy(() -> Relocation.run(source, to.store()))
            .isInstanceOf(RefusedException.class)
            .hasMessageContaining("link 'up' is in use");
        open.release("up");
        Relocation.run(source, to.store());
        assertThatThrownBy(() -> open.link("up")).hasMessageContaining("has been moved to");
        assertThatThrownBy(() -> open.keys().deactivate(List.of(128)))
            .hasMessageContaining("has been moved to");
        Faults.closeAnyhow(open);
      }
      from = to;
    }
    assertThat(send(from)).contains(1L);
  }

  @Test
  void aRecoveredStoreMovesAwayAndBackUnderAnIdleProcess() throws IOException {
    try (Site site = bench.site()) {
      site.recover(Recovery.Assurance.RESTORED);
      setCounter(site, "up", 1, 7);
    }
    StationConfig away = on(storeKind().create(folder, "other"));
    try (Site idle = bench.site()) {
      Relocation.run(bench.config(), away.store());
      assertThat(idle.token().marks().read("sdls-store-name"))
          .containsExactly(away.store().toString());
      assertThat(send(away)).contains(7L);
      Relocation.run(away, bench.config().store());
      assertThat(counter(run(idle, "up", Wire.plain(0)))).isEqualTo(8);
    }
  }

  @Test
  void aMoveErasesNoStoreAndLaundersNoStaleOne() throws Exception {
    Bench other =
        Bench.create(TokenKind.SOFTHSM, Files.createDirectory(folder.resolve("other")))
            .load(Bench.aes(128, Wire.KEY));
    assertThatThrownBy(() -> Relocation.run(bench.config(), other.config().store()))
        .hasMessageContaining("would erase it");
    assertThatThrownBy(() -> Relocation.run(bench.config(), bench.config().store()))
        .hasMessageContaining("already");
    StationConfig old = on(bench.database().copy());
    assertThat(send(bench.config())).contains(1L);
    assertThatThrownBy(
            () -> Relocation.run(old, new StoreAddress.SqliteFile(folder.resolve("new.db"))))
        .hasMessageContaining("is stale");
    assertThat(send(bench.config())).contains(2L);
  }
}
