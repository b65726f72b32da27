package org.sdlshsm.store;

import org.jspecify.annotations.Nullable;

/**
 * The one row of the {@code station} table, which every transaction reads first.
 *
 * @param revision the count of changes to keys and SAs
 * @param writes the count of transactions that wrote alone
 * @param recovered the generation of the last recovery
 * @param previousMark the token's last mark, while an advance is under way
 * @param knownAs the name under which the token knows this store
 * @param successor the store that the station has moved to
 * @param movedFrom the store that this one was filled from, until its first use
 */
record StationRow(
    long revision,
    long writes,
    long recovered,
    String mark,
    @Nullable String previousMark,
    @Nullable String knownAs,
    @Nullable String successor,
    @Nullable String movedFrom) {

  /** Refuses a store that a later program has upgraded since this one opened it. */
  static StationRow read(Transaction tx, String store) {
    return tx.one(
        "SELECT version, changes, writes, recovered, mark, previous_mark, known_as, successor,"
            + " moved_from FROM station, sdls_schema",
        row -> {
          Schema.requireReadable(row.integer("version"), store);
          return new StationRow(
              row.number("changes"),
              row.number("writes"),
              row.number("recovered"),
              row.text("mark"),
              row.optionalText("previous_mark"),
              row.optionalText("known_as"),
              row.optionalText("successor"),
              row.optionalText("moved_from"));
        });
  }

  boolean matches(String markInToken) {
    return markInToken.equals(mark) || markInToken.equals(previousMark);
  }
}
