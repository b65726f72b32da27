package org.sdlshsm.store;

import static org.assertj.core.api.Assertions.assertThat;

import java.nio.file.Path;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class TablesTest {
  @Test
  void everyTableTravelsInABackupOrIsKnownToStay(@TempDir Path folder) {
    List<String> tables;
    try (Store store = Store.open(folder.resolve("station.db"), Runnable::run)) {
      tables =
          store.read(
              tx ->
                  tx.list(
                      "SELECT name FROM sqlite_master WHERE type = 'table'",
                      row -> row.text("name")));
    }
    assertThat(tables)
        .containsAll(Tables.TRAVELLING)
        .filteredOn(table -> !Tables.TRAVELLING.contains(table))
        .containsExactlyInAnyOrder("sdls_schema", "station", "link_owner", "leftover");
  }
}
