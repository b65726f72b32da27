package org.sdlshsm.keys;

import java.util.List;
import java.util.Optional;
import java.util.function.BiConsumer;
import java.util.function.Consumer;
import java.util.function.Function;
import org.sdlshsm.audit.Event;
import org.sdlshsm.sa.SaTable;
import org.sdlshsm.store.AtnLogins;
import org.sdlshsm.store.RecipientStates;
import org.sdlshsm.store.Store;
import org.sdlshsm.store.Transaction;

/**
 * Puts a backup's keys into a key ring, all or none. Each object is on the list of leftovers from
 * before it is made until the commit, so a crash leaves the ring as it was.
 */
public final class Restocking {
  private final KeyRing ring;
  private final Store store;

  /** A value that the station has held. */
  private record Known(String fingerprint, KeyUsage usage, boolean compromised) {}

  private Restocking(KeyRing ring, Store store) {
    this.ring = ring;
    this.store = store;
  }

  /** Runs {@code work} while no other change to the keys can, and audits its failure. */
  public static <T> T run(KeyRing ring, Store store, Event attempt, Function<Restocking, T> work) {
    return ring.locked(attempt, () -> work.apply(new Restocking(ring, store)));
  }

  /** Makes a key's object, and returns the key under its new label if it has the right value. */
  public Optional<Key> remake(Key wanted, NewKey.Maker maker) {
    KeyLabel label = KeyLabel.fresh(wanted.id(), wanted.label().usage(), wanted.label().length());
    store.write(
        tx -> {
          Leftovers.add(tx, label);
          return label;
        });
    return Optional.of(ring.make(new NewKey(label, maker, null), wanted.state()).key())
        .filter(made -> made.identity().equals(wanted.identity()))
        .map(
            made ->
                new Key(
                    label, wanted.state(), wanted.identity(), wanted.created(), wanted.expires()));
  }

  /**
   * Makes {@code held} the ring's only keys, and puts every counter in doubt.
   *
   * @param replaceRecords fills the store from the backup
   * @param alongside joins the transaction last, and is given the keys as they were stored
   */
  public List<Key> commit(
      List<Key> held,
      Consumer<Transaction> replaceRecords,
      BiConsumer<Transaction, List<Key>> alongside) {
    return ring.change(
        tx -> {
          // Even a value that was destroyed here may have carried frames after the backup.
          List<Known> known =
              tx.list(
                  "SELECT fingerprint, usage, compromised FROM key_material",
                  row ->
                      new Known(
                          row.text("fingerprint"),
                          row.constant("usage", KeyUsage.class),
                          row.flag("compromised")));
          replaceRecords.accept(tx);
          known.forEach(value -> keep(tx, value));
          tx.update("UPDATE key_ring SET state = ?", KeyState.DESTROYED);
          List<Key> stored = held.stream().map(key -> put(tx, key)).toList();
          KeyTable.doubtAll(tx);
          SaTable.doubtAll(tx);
          AtnLogins.doubtAll(tx);
          RecipientStates.doubtAll(tx);
          alongside.accept(tx, stored);
          return stored;
        });
  }

  private static void keep(Transaction tx, Known value) {
    KeyTable.remember(tx, value.fingerprint(), value.usage());
    if (value.compromised()) {
      KeyTable.markCompromised(tx, value.fingerprint());
    }
  }

  private static Key put(Transaction tx, Key wanted) {
    Key key = KeyTable.isCompromised(tx, wanted) ? wanted.in(KeyState.COMPROMISED) : wanted;
    OneJob.require(tx, key);
    KeyTable.put(tx, key);
    Leftovers.keep(tx, key.label());
    return key;
  }
}
