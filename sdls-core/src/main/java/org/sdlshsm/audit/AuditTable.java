package org.sdlshsm.audit;

import java.sql.SQLException;
import java.util.List;
import java.util.Optional;
import java.util.function.Consumer;
import org.sdlshsm.api.StoreException;
import org.sdlshsm.store.Row;
import org.sdlshsm.store.Store;
import org.sdlshsm.store.Transaction;

/** The {@code audit_log} table. */
public final class AuditTable {
  private static final int PAGE = 1000;

  private AuditTable() {}

  /** Visits every entry in order, without holding the store or the whole log meanwhile. */
  public static void forEach(Store store, Consumer<Entry> visitor) {
    List<Entry> page = store.read(tx -> after(tx, Long.MIN_VALUE));
    while (!page.isEmpty()) {
      page.forEach(visitor);
      long last = page.get(page.size() - 1).number();
      page = store.read(tx -> after(tx, last));
      // A damaged index can give the same entries for ever.
      if (page.stream().anyMatch(entry -> entry.number() <= last)) {
        throw new StoreException(
            "the store "
                + store.name()
                + " is damaged: its audit log is out of order; restore a copy or move it aside,"
                + " then run 'sdls recover --restored'");
      }
    }
  }

  public static List<Entry> all(Transaction tx) {
    return tx.list("SELECT * FROM audit_log ORDER BY number", AuditTable::read);
  }

  private static List<Entry> after(Transaction tx, long number) {
    return tx.list(
        "SELECT * FROM audit_log WHERE number > ? ORDER BY number LIMIT ?",
        AuditTable::read,
        number,
        PAGE);
  }

  public static Optional<Entry> head(Transaction tx) {
    return tx.first("SELECT * FROM audit_log ORDER BY number DESC LIMIT 1", AuditTable::read);
  }

  /** Whether the log holds the anchored entry, or a later one that tells of its loss. */
  static boolean accountsFor(Transaction tx, Anchor anchor) {
    return anchor.equals(Anchor.NONE)
        || tx.first(
                "SELECT number FROM audit_log WHERE (number = ? AND hash = ?) OR (number > ? AND"
                    + " operation IN (?, ?, ?) AND detail LIKE ?) LIMIT 1",
                row -> true,
                anchor.number(),
                anchor.hash(),
                anchor.number(),
                Operation.LOG_GAP,
                Operation.LOG_FAULT,
                Operation.RESTORE,
                "%" + anchor.hash() + "%")
            .isPresent();
  }

  static void insert(Transaction tx, Entry entry) {
    Entry.Content content = entry.content();
    tx.update(
        "INSERT INTO audit_log (number, time, user_name, operation, outcome, key_id, kcv, detail,"
            + " signer, previous, hash, mac) VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?)",
        entry.number(),
        content.time(),
        content.user(),
        content.operation(),
        content.outcome(),
        content.key(),
        content.kcv(),
        content.detail(),
        entry.signer(),
        entry.previous(),
        entry.hash(),
        entry.mac());
  }

  private static Entry read(Row row) throws SQLException {
    return new Entry(
        row.number("number"),
        new Entry.Content(
            row.text("time"),
            row.text("user_name"),
            row.text("operation"),
            row.text("outcome"),
            row.text("key_id"),
            row.text("kcv"),
            row.text("detail")),
        row.text("signer"),
        row.text("previous"),
        row.text("hash"),
        row.text("mac"));
  }
}
