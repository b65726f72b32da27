package org.sdlshsm.ep;

import java.util.List;
import java.util.Optional;
import org.jspecify.annotations.Nullable;
import org.sdlshsm.store.Transaction;

/** The effects of every kept directive, and the Recipient's last known state for their subjects. */
final class EffectTable {
  private static final String ONE = " WHERE directive = ? AND kind = ? AND id = ?";

  private EffectTable() {}

  static List<Effect> of(Transaction tx, long directive) {
    return select(tx, "directive = ?", directive);
  }

  /** In order of issue. */
  static List<Effect> on(Transaction tx, Subject subject) {
    return select(tx, "kind = ? AND id = ?", subject.kind(), subject.id());
  }

  static List<Effect> after(Transaction tx, Subject.Kind kind, long directive) {
    return select(tx, "kind = ? AND directive > ?", kind, directive);
  }

  static List<Effect> pending(Transaction tx) {
    return select(tx, "pending = 1");
  }

  private static List<Effect> select(Transaction tx, String condition, Object... arguments) {
    return tx.list(
        "SELECT directive_effect.*, pdu FROM directive_effect JOIN directive ON number ="
            + " directive_effect.directive WHERE "
            + condition
            + " ORDER BY number, id",
        row ->
            new Effect(
                row.number("directive"),
                Outbox.pdu(row.text("pdu")),
                new Subject(row.constant("kind", Subject.Kind.class), row.integer("id")),
                row.flag("remote_only"),
                row.number("sent"),
                row.constant("outcome", DirectiveOutcome.class),
                row.flag("pending"),
                row.number("confirmed_at")),
        arguments);
  }

  static void add(Transaction tx, long directive, Subject subject, boolean remoteOnly) {
    tx.update(
        "INSERT INTO directive_effect (directive, kind, id, remote_only, sent, outcome, pending)"
            + " VALUES (?, ?, ?, ?, ?, ?, 1) ON CONFLICT DO NOTHING",
        directive,
        subject.kind(),
        subject.id(),
        remoteOnly,
        directive,
        DirectiveOutcome.UNKNOWN);
  }

  static void save(Transaction tx, Effect effect, DirectiveOutcome outcome, boolean pending) {
    long confirmedAt = effect.confirmedAt();
    if (!effect.wasConfirmed() && outcome == DirectiveOutcome.CONFIRMED) {
      confirmedAt = Outbox.last(tx);
    }
    tx.update(
        "UPDATE directive_effect SET outcome = ?, pending = ?, confirmed_at = ?" + ONE,
        outcome,
        pending,
        confirmedAt == 0 ? null : confirmedAt,
        effect.number(),
        effect.subject().kind(),
        effect.subject().id());
  }

  /** A resend is pending like a new directive, so that only a new reply can confirm it. */
  static void resend(Transaction tx, long directive) {
    of(tx, directive).stream()
        .filter(effect -> !effect.pending() && effect.changesState())
        .forEach(effect -> presumeNothing(tx, effect.subject()));
    tx.update(
        "UPDATE directive_effect SET sent = ?, outcome = ?, pending = 1, on_trust = 0 WHERE"
            + " directive = ?",
        Outbox.last(tx) + 1,
        DirectiveOutcome.UNKNOWN,
        directive);
  }

  /** The subject's state in the last reply on it; null if there is none that still holds. */
  static @Nullable ReportedState known(Transaction tx, Subject subject) {
    return stored(tx, subject).flatMap(state -> state).orElse(null);
  }

  /** Where its pending directives should have begun; null if something speaks against that. */
  static @Nullable ReportedState presumed(Transaction tx, Subject subject) {
    if (stored(tx, subject).isPresent() || recoveredAt(tx).isPresent()) {
      return null;
    }
    return on(tx, subject).stream()
        .filter(effect -> effect.pending() && effect.changesState())
        .findFirst()
        .map(effect -> effect.transition().from)
        .orElse(null);
  }

  private static Optional<Optional<ReportedState>> stored(Transaction tx, Subject subject) {
    return tx.first(
        "SELECT state FROM recipient_state WHERE kind = ? AND id = ?",
        row ->
            row.optionalText("state") == null
                ? Optional.empty()
                : Optional.of(row.constant("state", ReportedState.class)),
        subject.kind(),
        subject.id());
  }

  /** Null means that the state is unknown. */
  static void know(Transaction tx, Subject subject, @Nullable ReportedState state) {
    tx.update(
        "INSERT INTO recipient_state (kind, id, state) VALUES (?, ?, ?) ON CONFLICT (kind, id) DO"
            + " UPDATE SET state = excluded.state",
        subject.kind(),
        subject.id(),
        state);
  }

  /** From now on, only a reply gives the subject's state. */
  static void presumeNothing(Transaction tx, Subject subject) {
    if (stored(tx, subject).isEmpty()) {
      know(tx, subject, null);
    }
  }

  /** The last directive before the latest recovery or restore, if there has been one. */
  static Optional<Long> recoveredAt(Transaction tx) {
    return tx.first("SELECT directive FROM recipient_doubt", row -> row.number("directive"));
  }
}
