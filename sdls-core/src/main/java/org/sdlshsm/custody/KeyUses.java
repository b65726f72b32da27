package org.sdlshsm.custody;

import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import org.sdlshsm.config.StationConfig;
import org.sdlshsm.keys.Key;
import org.sdlshsm.keys.KeyState;
import org.sdlshsm.keys.KeyTable;
import org.sdlshsm.keys.KeyType;
import org.sdlshsm.sa.LinkDefinition;
import org.sdlshsm.sa.SaDefinition;
import org.sdlshsm.sa.SaTable;
import org.sdlshsm.store.Transaction;

/** What would be lost with a key. */
public final class KeyUses {
  private KeyUses() {}

  /** The SAs that name a key: in the store, or in the file and yet to reach the store. */
  public static List<String> associations(Transaction tx, StationConfig config, int id) {
    List<String> uses = new ArrayList<>();
    SaTable.naming(tx, id).stream().map(Object::toString).distinct().forEach(uses::add);
    for (LinkDefinition link : config.links().values()) {
      for (SaDefinition sa : link.associations()) {
        // The file still names the first key of an SA that has been rekeyed since.
        if (sa.keyIds().contains(id)
            && SaTable.history(tx, link.name(), sa.spi()).stream()
                .noneMatch(epoch -> epoch.keyIds().contains(id))) {
          uses.add("SA " + sa.spi() + " of link '" + link.name() + "' (" + sa.place() + ")");
        }
      }
    }
    return uses;
  }

  /** Why destroying these keys needs confirming; empty if it does not. */
  public static List<String> againstDestroying(
      Transaction tx, StationConfig config, List<Integer> ids) {
    List<String> reasons = new ArrayList<>();
    Set<Integer> doomed = Set.copyOf(ids);
    List<Key> held = KeyTable.held(tx);
    boolean masterRemains =
        held.stream()
            .anyMatch(
                key ->
                    key.type() == KeyType.MASTER
                        && !doomed.contains(key.id())
                        && key.state().compareTo(KeyState.ACTIVE) <= 0);
    for (Key key : held.stream().filter(candidate -> doomed.contains(candidate.id())).toList()) {
      List<String> uses = associations(tx, config, key.id());
      if (!uses.isEmpty()) {
        reasons.add(key + " is in use by " + String.join(", ", uses));
      }
      if (key.type() == KeyType.MASTER && !masterRemains) {
        reasons.add(key + " is the last master key, or no other is fit for OTAR");
      }
    }
    return reasons;
  }
}
