package org.sdlshsm.promises;

import static java.nio.file.StandardCopyOption.REPLACE_EXISTING;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.concurrent.atomic.AtomicBoolean;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import org.sdlshsm.TestStore;
import org.sdlshsm.api.StoreException;
import org.sdlshsm.site.Site;
import org.sdlshsm.store.GenerationMark;
import org.sdlshsm.testing.Folders;
import org.sdlshsm.testing.Retry;

/** Promises 2 and 4, against what people do to a SQLite store's files by hand. */
class StoreFileTest extends StationCase {
  private static final String DETACHED = "deleted, moved or replaced";

  @Override
  TestStore.Kind storeKind() {
    return TestStore.Kind.SQLITE;
  }

  @BeforeEach
  void configure() {
    links(Wire.sends("up", Wire.GCM));
  }

  private Path log() {
    return folder.resolve("station.db-wal");
  }

  /** The log that a crash leaves of a process which has only taken its link. */
  private byte[] logOfACrash() throws IOException {
    Site site = faults.site(bench);
    site.link("up");
    byte[] log = Files.readAllBytes(log());
    faults.crash(site);
    return log;
  }

  @Test
  void aColdBackupBesideTheLogOfACrashIsStale() throws IOException {
    once("up", Wire.plain(0));
    byte[] nightly = Files.readAllBytes(bench.store());
    once("up", Wire.plain(0));
    byte[] log = logOfACrash();
    Files.write(bench.store(), nightly);
    Files.write(log(), log);
    try (Site site = faults.site(bench)) {
      assertThat(new GenerationMark(site.store(), site.token()).inspect().orElseThrow().why())
          .contains("older than its mark");
      assertThatThrownBy(() -> run(site, "up", Wire.plain(0))).hasMessageContaining("is stale");
    }
  }

  @Test
  void theStoresOwnFileBesideTheLogOfACrashIsCurrent() throws IOException {
    once("up", Wire.plains(2));
    byte[] own = Files.readAllBytes(bench.store());
    byte[] log = logOfACrash();
    Files.write(bench.store(), own);
    Files.write(log(), log);
    assertThat(counter(once("up", Wire.plain(0)))).isEqualTo(3);
  }

  @Test
  void nothingIsDoneInADeletedStoreAndItsCopiesFallBehind() throws Exception {
    Site site = faults.site(bench);
    run(site, "up", Wire.plain(0));
    TestStore copy = bench.database().copy();
    run(site, "up", Wire.plain(0));
    for (String suffix : List.of("", "-wal", "-shm")) {
      Files.delete(folder.resolve("station.db" + suffix));
    }
    assertThatThrownBy(() -> run(site, "up", Wire.plain(0))).hasMessageContaining(DETACHED);
    assertThatThrownBy(() -> site.keys().deactivate(List.of(128))).hasMessageContaining(DETACHED);
    Faults.closeAnyhow(site);
    bench.database().restore(copy);
    assertThatThrownBy(() -> once("up", Wire.plain(0))).hasMessageContaining("old copy");
  }

  @Test
  void theCopiesOfAStoreWhoseFolderWasDeletedFallBehind() throws Exception {
    Path data = Files.createDirectory(folder.resolve("data"));
    Path file = Files.move(bench.store(), data.resolve("station.db"));
    Files.writeString(
        bench.file(), Files.readString(bench.file()).replace("station.db", file.toString()));
    Site site = faults.site(bench);
    run(site, "up", Wire.plain(0));
    Path backup = folder.resolve("backup");
    new TestStore.InFile(file).sql("VACUUM INTO '" + backup + "'");
    run(site, "up", Wire.plain(0));
    Folders.delete(data);
    site.close();
    assertThat(data).doesNotExist();
    Files.move(backup, Files.createDirectory(data).resolve("station.db"));
    assertThatThrownBy(() -> once("up", Wire.plain(0))).hasMessageContaining("old copy");
  }

  @ParameterizedTest
  @ValueSource(strings = {"station.db-wal", "station.db-shm"})
  void anIdleProcessFindsThatAFileIsGone(String name) throws IOException {
    Site site = faults.site(bench);
    Files.delete(folder.resolve(name));
    Retry.untilItPasses(
        () -> assertThat(site.store().staleness().orElse("")).contains(name, DETACHED));
    Faults.closeAnyhow(site);
  }

  @Test
  void aFileThatWasPutInTheStoresPlaceStopsTheProcess() throws Exception {
    Site site = faults.site(bench);
    run(site, "up", Wire.plain(0));
    Files.move(
        ((TestStore.InFile) bench.database().copy()).file(), bench.store(), REPLACE_EXISTING);
    assertThatThrownBy(() -> run(site, "up", Wire.plain(0))).hasMessageContaining(DETACHED);
    Faults.closeAnyhow(site);
  }

  @Test
  void aStoreThatIsMovedAwayAndBackGoesOn() throws IOException {
    try (Site site = faults.site(bench)) {
      run(site, "up", Wire.plain(0));
      Path away = Files.move(bench.store(), folder.resolve("away.db"));
      assertThatThrownBy(() -> run(site, "up", Wire.plain(0))).hasMessageContaining(DETACHED);
      Files.move(away, bench.store());
      Retry.untilItPasses(() -> assertThat(site.store().staleness()).isEmpty());
      assertThat(counter(run(site, "up", Wire.plain(0)))).isEqualTo(2);
    }
    assertThat(counter(once("up", Wire.plain(0)))).isEqualTo(3);
  }

  @Test
  void aCommitIntoAFileThatWasJustDeletedReleasesNoFrame() {
    Site site = faults.site(bench);
    run(site, "up", Wire.plain(0));
    AtomicBoolean deleted = new AtomicBoolean();
    faults.refuse(
        (call, arguments) -> {
          if (call.equals(Faults.COMMIT) && bench.store().toFile().delete()) {
            deleted.set(true);
          }
          return false;
        });
    assertThatThrownBy(() -> run(site, "up", Wire.plain(0)))
        .isInstanceOf(StoreException.class)
        .hasMessageContaining(DETACHED);
    assertThat(deleted).isTrue();
    Faults.closeAnyhow(site);
  }

  @Test
  void aStoreThatIsLostMayBeRecoveredUnderAnotherName() throws IOException {
    bench.database().delete();
    try (Site site = at(storeKind().create(folder, "other"))) {
      assertThatThrownBy(site.store()::requireCurrent)
          .hasMessageContainingAll("A token has one store", "run 'sdls recover'");
      assertThat(site.recover().adopted()).hasSize(1);
    }
  }
}
