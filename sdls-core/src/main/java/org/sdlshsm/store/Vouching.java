package org.sdlshsm.store;

import java.math.BigInteger;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/**
 * Ties the rows that hold counters and key states to the generation mark, so that a store whose
 * parts are of different ages is stale. An old SQLite file beside a newer log is such a store, and
 * so is one in which only some tables were restored.
 *
 * <p>Each advance of the mark gives a random stamp to the rows that have changed, and stores the
 * sum of all stamps beside the mark. An older, a missing or an extra row changes that sum.
 */
final class Vouching {
  /** The columns that belong to one store's mark, and are never copied to another store. */
  static final Set<String> COLUMNS = Set.of("stamp", "vouched");

  private static final List<Table> TABLES =
      List.of(
          new Table("sa", "next_counter || ' ' || is_current || ' ' || in_doubt", "next_counter"),
          new Table("otar_counter", "last_counter", "last_counter"),
          new Table("key_ring", "state", null),
          new Table("key_material", "in_doubt || ' ' || compromised", null),
          new Table("used_iv", "iv", null),
          new Table("scps_key", "ivs || ' ' || next_timestamp || ' ' || clock_trusted", null),
          new Table("atn_login", "aircraft_count || ' ' || ground_count", null));

  private static final String SUM =
      TABLES.stream()
          .map(table -> sumOf("FROM " + table.name()))
          .collect(Collectors.joining(" + "));

  /**
   * A table that the mark vouches for.
   *
   * @param state what can change in a row, as text
   * @param counter the column with which {@code state} starts, if it only moves forward
   */
  private record Table(String name, String state, @Nullable String counter) {
    String changedRows() {
      return " WHERE vouched <> " + state;
    }
  }

  private Vouching() {}

  /** Vouches for every row as it is now, in the transaction that stores a new mark. */
  static void stampAll(Transaction tx, int stamp) {
    for (Table table : TABLES) {
      tx.update(
          "UPDATE "
              + table.name()
              + " SET stamp = ?, vouched = "
              + table.state()
              + table.changedRows(),
          Integer.toUnsignedLong(stamp));
    }
    tx.update("UPDATE station SET tally = " + SUM);
  }

  /** Whether no row is older than the mark that is stored with it. */
  static boolean holds(Transaction tx) {
    return tx.first("SELECT tally FROM station WHERE tally = " + SUM, row -> true).isPresent()
        && TABLES.stream().noneMatch(table -> hasLoweredCounter(tx, table));
  }

  private static boolean hasLoweredCounter(Transaction tx, Table table) {
    String counter = table.counter();
    return counter != null
        && tx.list(
                "SELECT vouched, " + counter + " FROM " + table.name() + table.changedRows(),
                row -> row.big(counter).compareTo(vouchedCounter(row.text("vouched"))) < 0)
            .contains(true);
  }

  /** Zero for a row that is new, or that has given a reservation back. */
  private static BigInteger vouchedCounter(String vouched) {
    return CheckedNumber.read(vouched.split(" ", 2)[0]).orElse(BigInteger.ZERO);
  }

  /**
   * What must run before {@code sql}, with the same parameters, if that deletes stamped rows. Every
   * statement passes through here, since a forgotten deletion would make a good store stale.
   */
  static Optional<String> before(String sql) {
    if (!sql.startsWith("DELETE FROM ")) {
      return Optional.empty();
    }
    String rows = sql.substring("DELETE ".length());
    String name = rows.split("\\s+", 3)[1];
    return TABLES.stream()
        .filter(table -> table.name().equals(name))
        .findAny()
        .map(table -> "UPDATE station SET tally = tally - " + sumOf(rows));
  }

  private static String sumOf(String rows) {
    return "(SELECT COALESCE(SUM(stamp), 0) " + rows + ")";
  }
}
