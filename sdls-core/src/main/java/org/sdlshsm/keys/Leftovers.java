package org.sdlshsm.keys;

import java.util.List;
import org.sdlshsm.api.StoreException;
import org.sdlshsm.hsm.TokenException;
import org.sdlshsm.hsm.token.Token;
import org.sdlshsm.store.Store;
import org.sdlshsm.store.Transaction;

/**
 * Token objects that must not exist: keys being made whose change has not committed, and keys whose
 * destruction has. The list is written before the token is touched, so that after a crash,
 * destroying what it names makes token and store agree.
 */
final class Leftovers {
  private Leftovers() {}

  static void add(Transaction tx, KeyLabel key) {
    key.objects()
        .forEach(
            label ->
                tx.update("INSERT INTO leftover (label) VALUES (?) ON CONFLICT DO NOTHING", label));
  }

  static void keep(Transaction tx, KeyLabel key) {
    key.objects().forEach(label -> tx.update("DELETE FROM leftover WHERE label = ?", label));
  }

  static List<String> list(Transaction tx) {
    return tx.list("SELECT label FROM leftover", row -> row.text("label"));
  }

  /** Call only under the key ring's lock, when no change is under way. */
  static void destroy(Store store, Token token) {
    List<String> labels = store.read(Leftovers::list);
    if (!labels.isEmpty()) {
      if (store.isShared()) {
        // A commit that was never confirmed shows here, yet a standby may lack it, and still list
        // the keys.
        store.write(tx -> tx.update("UPDATE leftover SET label = label"));
      }
      token.keys().destroy(labels);
      store.write(tx -> tx.update("DELETE FROM leftover"));
    }
  }

  /**
   * Removes what a failed change made. A process that lost the key ring's lock may have gone on
   * making objects after another had cleared its list.
   */
  static void destroyOrphans(
      Store store, Token token, List<KeyLabel> made, StoreException failure) {
    if (made.isEmpty()) {
      return;
    }
    try {
      store
          .locks()
          .under(
              KeyRing.LOCK,
              () -> {
                store.write(
                    tx -> {
                      made.stream()
                          .filter(
                              label ->
                                  KeyTable.find(tx, label.id())
                                      .filter(key -> key.label().equals(label))
                                      .isEmpty())
                          .forEach(label -> add(tx, label));
                      return made;
                    });
                destroy(store, token);
                return made;
              });
    } catch (StoreException | TokenException e) {
      failure.addSuppressed(e);
    }
  }
}
