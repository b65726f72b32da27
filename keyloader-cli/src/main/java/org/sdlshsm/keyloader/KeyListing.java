package org.sdlshsm.keyloader;

import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.stream.Stream;
import org.sdlshsm.cli.KeyIds;
import org.sdlshsm.cli.Table;
import org.sdlshsm.keys.Key;
import org.sdlshsm.keys.KeyState;

/** How every command shows keys. */
public final class KeyListing {
  private static final Duration NOTICE = Duration.ofDays(14);

  private KeyListing() {}

  public static Table of(List<Key> keys) {
    Table table = new Table("id", "type", "state", "kcv");
    byId(keys).forEach(key -> table.row(key.id(), key.type(), key.state(), key.kcv()));
    return table;
  }

  static Table withDates(List<Key> keys) {
    Table table = new Table("id", "type", "state", "kcv", "created", "expires");
    byId(keys)
        .forEach(
            key ->
                table.row(
                    key.id(), key.type(), key.state(), key.kcv(), key.created(), key.expires()));
    return table;
  }

  private static Stream<Key> byId(List<Key> keys) {
    return keys.stream().sorted(Comparator.comparingInt(Key::id));
  }

  /** A warning for each cryptoperiod that is over or nearly so, of keys that can still be used. */
  public static List<String> dueForReplacement(List<Key> keys, Instant now) {
    Map<Instant, List<Integer>> due = new TreeMap<>();
    for (Key key : keys) {
      Instant end = key.expires();
      if (end != null
          && end.isBefore(now.plus(NOTICE))
          && key.state().compareTo(KeyState.ACTIVE) <= 0) {
        due.computeIfAbsent(end, unused -> new ArrayList<>()).add(key.id());
      }
    }
    return due.entrySet().stream()
        .map(
            group ->
                "the cryptoperiod of "
                    + KeyIds.of(group.getValue()).named()
                    + (group.getKey().isAfter(now) ? " ends " : " ended ")
                    + group.getKey()
                    + "; rekey, then deactivate")
        .toList();
  }
}
