package org.sdlshsm.ep;

import java.sql.SQLException;
import java.time.Instant;
import java.util.HexFormat;
import java.util.List;
import java.util.Optional;
import org.jspecify.annotations.Nullable;
import org.sdlshsm.ep.pdu.Group;
import org.sdlshsm.ep.pdu.Pdu;
import org.sdlshsm.ep.pdu.Procedure;
import org.sdlshsm.refusal.RefusedException;
import org.sdlshsm.store.Row;
import org.sdlshsm.store.Transaction;

/** Every directive that the Initiator has issued. The procedures have no acknowledgements. */
public final class Outbox {
  private Outbox() {}

  /**
   * A kept directive. An OTAR's PDU is also the backup of its keys.
   *
   * @param pending whether a query still waits for its reply, or the Recipient may still need a
   *     change
   * @param outcome of a change's last sending; null for a query, whose reply speaks for itself
   * @param confirmed whether it is off the list because a reply showed its effect, or on trust: by
   *     the operator's word, or that of version 1 of the store
   */
  public record Directive(
      long number,
      Instant issued,
      Pdu pdu,
      String summary,
      boolean pending,
      @Nullable DirectiveOutcome outcome,
      boolean confirmed) {
    /** Whether it sets a key's value, or an SA's key, channels or parameters. */
    public boolean setsWhatNoReplyShows() {
      return Transition.of(pdu.procedure()).filter(Transition::hidesData).isPresent();
    }
  }

  public static List<Directive> all(Transaction tx) {
    return select(tx, "SELECT * FROM directive ORDER BY number");
  }

  public static List<Directive> unconfirmed(Transaction tx) {
    return select(
        tx,
        "SELECT * FROM directive WHERE number IN (SELECT directive FROM awaited_reply UNION SELECT"
            + " directive FROM directive_effect WHERE pending = 1) ORDER BY number");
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

  public static Directive require(Transaction tx, long number) {
    return select(tx, "SELECT * FROM directive WHERE number = ?", number).stream()
        .findFirst()
        .orElseThrow(
            () ->
                new RefusedException(
                    "there is no directive " + number + "; 'sdls ep pending --all' lists them"));
  }

  private static List<Directive> select(Transaction tx, String sql, Object... arguments) {
    return tx.list(sql, row -> read(tx, row), arguments);
  }

  private static Directive read(Transaction tx, Row row) throws SQLException {
    long number = row.number("number");
    List<Effect> effects = EffectTable.of(tx, number);
    boolean pending =
        effects.stream().anyMatch(Effect::pending)
            || tx.first("SELECT 1 FROM awaited_reply WHERE directive = ?", any -> true, number)
                .isPresent();
    return new Directive(
        number,
        Instant.ofEpochSecond(row.number("issued")),
        pdu(row.text("pdu")),
        row.text("summary"),
        pending,
        effects.stream().map(Effect::outcome).reduce(DirectiveOutcome::and).orElse(null),
        !pending
            && tx.first(
                    "SELECT 1 FROM directive_effect WHERE directive = ? AND confirmed_at IS NULL"
                        + " AND on_trust = 0",
                    any -> true,
                    number)
                .isEmpty());
  }

  /** The last Rekey SA that was issued for an SA, if a reply has ever confirmed it. */
  public static Optional<Pdu> confirmedRekey(Transaction tx, Group group, int spi) {
    return EffectTable.on(tx, Subject.sa(group, spi)).stream()
        .filter(effect -> effect.procedure() == Procedure.REKEY_SA)
        .reduce((earlier, later) -> later)
        .filter(Effect::wasConfirmed)
        .map(Effect::pdu);
  }

  static Pdu pdu(String hex) {
    return Pdu.split(HexFormat.of().parseHex(hex)).get(0);
  }

  /** Returns the new directive's number. */
  static long add(Transaction tx, Pdu pdu, String summary) {
    long number = last(tx) + 1;
    tx.update(
        "INSERT INTO directive (number, issued, pdu, summary) VALUES (?, ?, ?, ?)",
        number,
        Instant.now().getEpochSecond(),
        pdu.toString(),
        summary);
    return number;
  }

  static void replacePdu(Transaction tx, long number, Pdu pdu) {
    tx.update("UPDATE directive SET pdu = ? WHERE number = ?", pdu.toString(), number);
  }

  static void takeOnTrust(Transaction tx, long number) {
    tx.update(
        "UPDATE directive_effect SET on_trust = 1 WHERE directive = ? AND pending = 1", number);
    close(tx, number);
  }

  /** Takes a directive off the pending list, and leaves its outcome as it is. */
  static void close(Transaction tx, long number) {
    tx.update("DELETE FROM awaited_reply WHERE directive = ?", number);
    tx.update("UPDATE directive_effect SET pending = 0 WHERE directive = ?", number);
  }
}
