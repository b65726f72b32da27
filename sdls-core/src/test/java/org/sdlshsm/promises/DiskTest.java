package org.sdlshsm.promises;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.condition.EnabledOnOs;
import org.junit.jupiter.api.condition.OS;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.sdlshsm.Bench;
import org.sdlshsm.api.StoreException;
import org.sdlshsm.keys.Key;
import org.sdlshsm.keys.KeyState;
import org.sdlshsm.keys.KeyType;
import org.sdlshsm.site.Site;
import org.sdlshsm.testing.Program;
import org.sdlshsm.testing.TestTokens;
import org.sdlshsm.testing.TokenKind;

/**
 * A store that cannot be written stops the station, which goes on once it can. File modes do not
 * bind root, so the quick tests have SQLite refuse, and the long one mounts a small disk.
 */
class DiskTest {
  /** SQLite only reads a file whose write version, at this offset, is above 2. */
  private static final int WRITE_VERSION = 18;

  @TempDir Path folder;
  private final Traffic traffic = new Traffic();

  @Test
  void aReadOnlyOrFullStoreStopsTheStationUntilItIsMended() throws IOException {
    Bench bench = Traffic.station(TestTokens.create(TokenKind.SOFTHSM, folder, "craft"), "craft");
    byte[] store = Files.readAllBytes(bench.store());
    store[WRITE_VERSION]++;
    Files.write(bench.store(), store);
    assertThatThrownBy(bench::site).hasMessageContaining("craft.db cannot be written; give");
    store[WRITE_VERSION]--;
    Files.write(bench.store(), store);

    try (Site site = bench.site()) {
      traffic.requireWorking(site);
      site.store().read(tx -> tx.update("PRAGMA query_only = true"));
      assertThatThrownBy(() -> traffic.send(site)).hasMessageContaining("cannot be written");
      assertThatThrownBy(() -> traffic.receive(site)).hasMessageContaining("cannot be written");
      site.store().read(tx -> tx.update("PRAGMA query_only = false"));
      traffic.requireWorking(site);

      List<Key> before = site.keys().list();
      List<Integer> ids = IntStream.range(300, 360).boxed().toList();
      site.store().read(tx -> tx.list("PRAGMA max_page_count = 1", row -> true));
      assertThatThrownBy(() -> site.keys().generate(ids, KeyType.AES, 32, KeyState.ACTIVE))
          .isInstanceOf(StoreException.class)
          .hasMessageContaining("free some disk space");
      assertThat(site.keys().list()).isEqualTo(before);
    }
    traffic.requireWorking(bench);
  }

  /**
   * The disk exists only for one process, which needs no privilege where user namespaces are on.
   */
  @Tag("long")
  @EnabledOnOs(OS.LINUX)
  @ParameterizedTest
  @CsvSource({"SOFTHSM, false", "SOFTHSM, true", "NSS, true"})
  void aRealDiskFillsUpAndTurnsReadOnly(TokenKind kind, boolean tokenToo) {
    List<String> command = new ArrayList<>(List.of("unshare", "--map-root-user", "--mount"));
    command.addAll(Program.java(SmallDisk.class).builder(kind, tokenToo, folder).command());
    System.out.print(Program.external(command.toArray(String[]::new)).run().exited(0).out());
  }
}
