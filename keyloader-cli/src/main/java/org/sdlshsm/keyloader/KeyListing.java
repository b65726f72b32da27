package org.sdlshsm.keyloader;

import java.util.Comparator;
import java.util.List;
import org.sdlshsm.cli.Table;
import org.sdlshsm.keys.Key;

/** How every command shows keys. */
final class KeyListing {
  private KeyListing() {}

  static Table of(List<Key> keys) {
    Table table = new Table("id", "type", "state", "kcv");
    keys.stream()
        .sorted(Comparator.comparingInt(Key::id))
        .forEach(key -> table.row(key.id(), key.type(), key.state(), key.kcv()));
    return table;
  }
}
