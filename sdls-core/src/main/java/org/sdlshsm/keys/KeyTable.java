package org.sdlshsm.keys;

import java.sql.SQLException;
import java.time.Instant;
import java.util.List;
import java.util.Optional;
import org.jspecify.annotations.Nullable;
import org.sdlshsm.refusal.RefusedException;
import org.sdlshsm.sa.Associations;
import org.sdlshsm.sa.SecurityAssociation;
import org.sdlshsm.store.Row;
import org.sdlshsm.store.Transaction;

/** The {@code key_ring} table, by Key ID, and {@code key_material}, which outlasts any ID. */
public final class KeyTable {
  private KeyTable() {}

  public static List<Key> all(Transaction tx) {
    return tx.list("SELECT * FROM key_ring ORDER BY id", KeyTable::read);
  }

  /** The keys that have not been destroyed. */
  public static List<Key> held(Transaction tx) {
    return all(tx).stream().filter(key -> key.state() != KeyState.DESTROYED).toList();
  }

  public static Optional<Key> find(Transaction tx, int id) {
    return tx.first("SELECT * FROM key_ring WHERE id = ?", KeyTable::read, id);
  }

  public static Key require(Transaction tx, int id) {
    return find(tx, id)
        .orElseThrow(
            () ->
                new RefusedException(
                    "there is no key " + id + "; 'keyloader list' shows those that are loaded"));
  }

  /** The keys, under any ID, that have this value. */
  public static List<Key> withFingerprint(Transaction tx, String fingerprint) {
    return tx.list(
        "SELECT * FROM key_ring WHERE fingerprint = ? ORDER BY id", KeyTable::read, fingerprint);
  }

  /** Whether the key was in use, or could have been, while a lost store was away. */
  public static boolean isInDoubt(Transaction tx, Key key) {
    return tx.one(
        "SELECT in_doubt FROM key_material WHERE fingerprint = ?",
        row -> row.flag("in_doubt"),
        key.identity().parts().get(0));
  }

  public static boolean areActive(Transaction tx, List<Integer> ids) {
    return ids.stream()
        .allMatch(id -> find(tx, id).filter(key -> key.state() == KeyState.ACTIVE).isPresent());
  }

  /** Why a keyed SA could not carry frames now, or null if it could. */
  public static @Nullable String unfitness(Transaction tx, SecurityAssociation sa) {
    return KeyFit.problem(sa, id -> find(tx, id).orElse(null));
  }

  /** What a value was first loaded as, if it ever was. */
  public static Optional<KeyUsage> pastUsage(Transaction tx, String partFingerprint) {
    return tx.first(
        "SELECT usage FROM key_material WHERE fingerprint = ?",
        row -> row.constant("usage", KeyUsage.class),
        partFingerprint);
  }

  /** Stores a key in place of any other with its ID, and points the SAs that name the ID at it. */
  static void put(Transaction tx, Key key) {
    tx.update("DELETE FROM key_ring WHERE id = ?", key.id());
    tx.update(
        "INSERT INTO key_ring (id, label, state, kcv, fingerprint, created, expires) VALUES (?, ?,"
            + " ?, ?, ?, ?, ?)",
        key.id(),
        key.label().toString(),
        key.state(),
        key.kcv(),
        key.fingerprint(),
        key.created().getEpochSecond(),
        seconds(key.expires()));
    key.identity().parts().forEach(part -> remember(tx, part, key.label().usage()));
    Associations.rebind(tx, key.id());
  }

  /** Puts a value on record for good, unless it is there already. */
  static void remember(Transaction tx, String partFingerprint, KeyUsage usage) {
    tx.update(
        "INSERT INTO key_material (fingerprint, usage, in_doubt) VALUES (?, ?, 0) ON CONFLICT DO"
            + " NOTHING",
        partFingerprint,
        usage);
  }

  public static void setState(Transaction tx, int id, KeyState state) {
    tx.update("UPDATE key_ring SET state = ? WHERE id = ?", state, id);
  }

  /** The operator's word that a master key's counter is right again. */
  public static void clearDoubt(Transaction tx, Key key) {
    key.identity()
        .parts()
        .forEach(
            part -> tx.update("UPDATE key_material SET in_doubt = 0 WHERE fingerprint = ?", part));
  }

  static void setExpiry(Transaction tx, int id, @Nullable Instant expires) {
    tx.update("UPDATE key_ring SET expires = ? WHERE id = ?", seconds(expires), id);
  }

  private static @Nullable Long seconds(@Nullable Instant time) {
    return time == null ? null : time.getEpochSecond();
  }

  /** Whether this value, or half of it, was ever marked compromised, under any Key ID. */
  public static boolean isCompromised(Transaction tx, Key key) {
    return key.identity().parts().stream()
        .anyMatch(
            part ->
                tx.first(
                        "SELECT usage FROM key_material WHERE fingerprint = ? AND compromised = 1",
                        row -> true,
                        part)
                    .isPresent());
  }

  static void markCompromised(Transaction tx, Key key) {
    key.identity().parts().forEach(part -> markCompromised(tx, part));
  }

  static void markCompromised(Transaction tx, String partFingerprint) {
    tx.update("UPDATE key_material SET compromised = 1 WHERE fingerprint = ?", partFingerprint);
  }

  static void markSentUnder(Transaction tx, Key key, Key master) {
    tx.update(
        "UPDATE key_material SET sent_under = ? WHERE fingerprint = ?",
        master.fingerprint(),
        key.fingerprint());
  }

  /** The keys that were sent under a master key, and so are no more secret than it is. */
  public static List<Key> sentUnder(Transaction tx, Key master) {
    return tx.list(
        "SELECT * FROM key_ring WHERE fingerprint IN (SELECT fingerprint FROM key_material WHERE"
            + " sent_under = ?) ORDER BY id",
        KeyTable::read,
        master.fingerprint());
  }

  static void doubtAll(Transaction tx) {
    tx.update("UPDATE key_material SET in_doubt = 1");
    tx.update("UPDATE scps_key SET clock_trusted = 0");
  }

  private static Key read(Row row) throws SQLException {
    KeyLabel label =
        KeyLabel.parse(row.text("label"))
            .orElseThrow(() -> new SQLException("a key's label cannot be read"));
    return new Key(
        label,
        row.constant("state", KeyState.class),
        new KeyIdentity(row.text("kcv"), row.text("fingerprint")),
        Instant.ofEpochSecond(row.number("created")),
        row.optionalText("expires") == null ? null : Instant.ofEpochSecond(row.number("expires")));
  }
}
