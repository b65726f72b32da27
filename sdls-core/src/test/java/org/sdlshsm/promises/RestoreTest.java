package org.sdlshsm.promises;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Set;
import org.junit.jupiter.api.Test;
import org.sdlshsm.Bench;
import org.sdlshsm.custody.Backup;
import org.sdlshsm.custody.Restore;
import org.sdlshsm.keys.KeyState;
import org.sdlshsm.site.Site;
import org.sdlshsm.testing.TokenKind;

/** Promise 2, against keys that came after the backup. */
class RestoreTest extends StationCase {
  private static final Set<Restore.Waiver> UNSEALED = Set.of(Restore.Waiver.UNSEALED);

  @Test
  void aKeyThatWasDestroyedToMakeWayForTheRestoreStaysInDoubt() throws IOException {
    Path backup = folder.resolve("backup.zip");
    try (Site old = links(Wire.sends("up", Wire.GCM)).site()) {
      old.preload();
      Backup.write(old, backup);
      replace(old, 128, Wire.OTHER_KEY);
      assertThat(counter(run(old, "up", Wire.plain(0)))).isEqualTo(1);
    }
    bench =
        Bench.create(TokenKind.SOFTHSM, Files.createDirectory(folder.resolve("new")), storeKind())
            .load(Bench.aes(128, Wire.OTHER_KEY));
    try (Site site = links(Wire.sends("up", Wire.GCM)).site()) {
      assertThatThrownBy(() -> Restore.run(site, backup, UNSEALED))
          .hasMessageContaining("destroy it");
      site.keys().deactivate(List.of(128));
      site.keys().destroy(List.of(128));
      Restore.run(site, backup, UNSEALED);
      site.keys().importKeys(List.of(Bench.aes(128, Wire.OTHER_KEY)), KeyState.ACTIVE);
      assertThat(run(site, "up", Wire.plain(1)).toString()).contains("in doubt");
    }
  }
}
