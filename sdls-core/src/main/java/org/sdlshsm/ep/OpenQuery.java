package org.sdlshsm.ep;

import java.math.BigInteger;
import java.sql.SQLException;
import java.util.List;
import java.util.stream.LongStream;
import org.jspecify.annotations.Nullable;
import org.sdlshsm.ep.pdu.Pdu;
import org.sdlshsm.store.Row;
import org.sdlshsm.store.Transaction;

/**
 * A query that waits for its reply.
 *
 * @param id its SPI, or one of the Key IDs that it verifies; otherwise 0
 * @param counter for Read ARSN on the return link, this end's next counter when it asked
 * @param aheadOf if it was sent both ahead of some directives and after them, when these were sent;
 *     otherwise 0
 * @param firstHeard whether such a query has had the first of its two replies
 * @param firstCounter the ARSN in that reply
 */
record OpenQuery(
    long number,
    Pdu pdu,
    int id,
    @Nullable BigInteger counter,
    long aheadOf,
    boolean firstHeard,
    @Nullable BigInteger firstCounter) {

  /** In order of issue. */
  static List<OpenQuery> find(Transaction tx, int tag, int id) {
    return tx.list(
        "SELECT awaited_reply.*, pdu FROM awaited_reply JOIN directive ON number ="
            + " awaited_reply.directive WHERE tag = ? AND id = ? ORDER BY number",
        row ->
            new OpenQuery(
                row.number("directive"),
                Outbox.pdu(row.text("pdu")),
                row.integer("id"),
                counter(row, "counter"),
                row.number("ahead_of"),
                row.flag("first_heard"),
                counter(row, "first_counter")),
        tag,
        id);
  }

  private static @Nullable BigInteger counter(Row row, String column) throws SQLException {
    return row.optionalText(column) == null ? null : row.big(column);
  }

  static void add(Transaction tx, long number, int tag, int id, @Nullable BigInteger counter) {
    tx.update(
        "INSERT INTO awaited_reply (directive, tag, id, counter) VALUES (?, ?, ?, ?) ON CONFLICT DO"
            + " NOTHING",
        number,
        tag,
        id,
        counter);
  }

  static void sendAhead(Transaction tx, long number, long aheadOf) {
    tx.update("UPDATE awaited_reply SET ahead_of = ? WHERE directive = ?", aheadOf, number);
  }

  /**
   * Takes a reply that fits each of {@code alike}, and returns the one that it counts for. A reply
   * does not say which it answers. So it closes all that were asked at the same point, and none
   * that came after one of the directives in {@code pending}, since it may be older than that
   * directive.
   */
  static @Nullable OpenQuery answer(
      Transaction tx, List<OpenQuery> alike, List<Effect> pending, @Nullable BigInteger counter) {
    if (alike.isEmpty()) {
      return null;
    }
    OpenQuery latest = alike.get(alike.size() - 1);
    if (latest.awaitsFirst()) {
      tx.update(
          "UPDATE awaited_reply SET first_heard = 1, first_counter = ? WHERE directive = ?",
          counter,
          latest.number());
      return latest;
    }
    long nextSent =
        pending.stream()
            .flatMapToLong(effect -> LongStream.of(effect.number(), effect.sent()))
            .filter(sent -> !latest.firstHeard() && sent > alike.get(0).number())
            .min()
            .orElse(Long.MAX_VALUE);
    List<OpenQuery> answered = alike.stream().filter(query -> query.number() < nextSent).toList();
    answered.forEach(query -> query.close(tx));
    return answered.get(answered.size() - 1);
  }

  /** Whether the next reply is to the copy that went ahead of the directives. */
  boolean awaitsFirst() {
    return aheadOf != 0 && !firstHeard;
  }

  void close(Transaction tx) {
    tx.update("DELETE FROM awaited_reply WHERE directive = ? AND id = ?", number, id);
  }
}
