package org.sdlshsm.store;

import java.util.List;
import org.jspecify.annotations.Nullable;

/** Moves a station's records between stores, for a backup and its restoration. */
public final class Tables {
  /** The other tables tie a store to its own token and processes, so they never travel. */
  static final List<String> TRAVELLING =
      List.of(
          "key_ring",
          "key_material",
          "audit_log",
          "sa",
          "used_iv",
          "preload",
          "otar_counter",
          "directive",
          "directive_effect",
          "awaited_reply",
          "recipient_state",
          "recipient_doubt",
          "rotation",
          "scps_key",
          "scps_discard",
          "atn_login",
          "atn_recovery",
          "security_log",
          "security_report");

  /** Below every mark that a token can hold, and unlike a new store's. */
  private static final String NO_TOKENS_MARK = "1/0/0";

  private Tables() {}

  /** Fills a new store, which is stale beside any token from its first commit. */
  public static void backUp(Store from, Store to) {
    from.read(
        source ->
            to.write(
                target -> {
                  replace(source, target);
                  return target.update("UPDATE station SET mark = ?", NO_TOKENS_MARK);
                }));
  }

  /** Replaces the target's records with the source's. Only the target's schema supplies names. */
  public static void replace(Transaction source, Transaction target) {
    TRAVELLING.forEach(table -> replace(source, target, table));
  }

  static void replace(Transaction source, Transaction target, String table) {
    List<String> columns =
        target.columns(table).stream().filter(name -> !Vouching.COLUMNS.contains(name)).toList();
    String names = String.join(", ", columns);
    String insert =
        "INSERT INTO "
            + table
            + " ("
            + names
            + ") VALUES (?"
            + ", ?".repeat(columns.size() - 1)
            + ")";
    target.update("DELETE FROM " + table);
    source.list(
        "SELECT " + names + " FROM " + table,
        row -> {
          @Nullable Object[] values = new Object[columns.size()];
          for (int i = 0; i < values.length; i++) {
            values[i] = row.value(columns.get(i));
          }
          return target.update(insert, values);
        });
  }
}
