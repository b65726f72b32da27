package org.sdlshsm.ep;

import java.time.Instant;
import java.util.HexFormat;
import java.util.List;
import java.util.OptionalLong;
import org.sdlshsm.ep.pdu.Pdu;
import org.sdlshsm.refusal.RefusedException;
import org.sdlshsm.store.Transaction;

/** Every directive that the Initiator has issued. The procedures have no acknowledgements. */
public final class Outbox {
  private Outbox() {}

  /**
   * A kept directive. An OTAR's PDU is also the backup of its keys.
   *
   * @param awaiting what is still to be heard from the Recipient; empty once it is confirmed
   */
  public record Directive(
      long number, Instant issued, Pdu pdu, String summary, List<String> awaiting) {}

  public static List<Directive> all(Transaction tx) {
    return select(tx, "SELECT * FROM directive ORDER BY number");
  }

  public static List<Directive> unconfirmed(Transaction tx) {
    return select(
        tx,
        "SELECT * FROM directive WHERE number IN (SELECT directive FROM awaited) ORDER BY number");
  }

  /** The directives that were issued after this one, in order. */
  public static List<Directive> after(Transaction tx, long number) {
    return select(tx, "SELECT * FROM directive WHERE number > ? ORDER BY number", number);
  }

  /** The number of the latest directive; 0 before the first. */
  public static long last(Transaction tx) {
    return tx.one(
        "SELECT COALESCE(MAX(number), 0) AS number FROM directive", row -> row.number("number"));
  }

  static Directive require(Transaction tx, long number) {
    return select(tx, "SELECT * FROM directive WHERE number = ?", number).stream()
        .findFirst()
        .orElseThrow(
            () ->
                new RefusedException(
                    "there is no directive " + number + "; 'sdls ep pending --all' lists them"));
  }

  private static List<Directive> select(Transaction tx, String sql, Object... arguments) {
    return tx.list(
        sql,
        row ->
            new Directive(
                row.number("number"),
                Instant.ofEpochSecond(row.number("issued")),
                pdu(row.text("pdu")),
                row.text("summary"),
                tx.list(
                    "SELECT subject FROM awaited WHERE directive = ? ORDER BY subject",
                    awaited -> awaited.text("subject"),
                    row.number("number"))),
        arguments);
  }

  private static Pdu pdu(String hex) {
    return Pdu.split(HexFormat.of().parseHex(hex)).get(0);
  }

  static Directive add(Transaction tx, Pdu pdu, String summary, List<String> awaiting) {
    long number = last(tx) + 1;
    tx.update(
        "INSERT INTO directive (number, issued, pdu, summary) VALUES (?, ?, ?, ?)",
        number,
        Instant.now().getEpochSecond(),
        pdu.toString(),
        summary);
    awaiting.stream()
        .distinct()
        .forEach(
            subject ->
                tx.update(
                    "INSERT INTO awaited (directive, subject) VALUES (?, ?)", number, subject));
    return require(tx, number);
  }

  static void replacePdu(Transaction tx, long number, Pdu pdu) {
    tx.update("UPDATE directive SET pdu = ? WHERE number = ?", pdu.toString(), number);
  }

  /** Takes a reply as the answer to every query that awaits it, and returns the latest of them. */
  static OptionalLong answered(Transaction tx, String subject) {
    OptionalLong latest =
        tx
            .list(
                "SELECT directive FROM awaited WHERE subject = ?",
                row -> row.number("directive"),
                subject)
            .stream()
            .mapToLong(Long::longValue)
            .max();
    tx.update("DELETE FROM awaited WHERE subject = ?", subject);
    return latest;
  }

  /** Notes that the two ends agreed on a subject when directive {@code asked} was answered. */
  static void confirm(Transaction tx, String subject, long asked) {
    tx.update("DELETE FROM awaited WHERE subject = ? AND directive < ?", subject, asked);
  }

  /** The numbers of the directives that await a subject. */
  static List<Long> awaiting(Transaction tx, String subject) {
    return tx.list(
        "SELECT directive FROM awaited WHERE subject = ? ORDER BY directive",
        row -> row.number("directive"),
        subject);
  }

  static void dismiss(Transaction tx, long number) {
    tx.update("DELETE FROM awaited WHERE directive = ?", number);
  }
}
