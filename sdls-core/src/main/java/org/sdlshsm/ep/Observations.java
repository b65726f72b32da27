package org.sdlshsm.ep;

import static org.sdlshsm.ep.DirectiveOutcome.CONFIRMED;
import static org.sdlshsm.ep.DirectiveOutcome.CONTRADICTED;

import java.math.BigInteger;
import java.util.EnumSet;
import java.util.List;
import java.util.Set;
import org.jspecify.annotations.Nullable;
import org.sdlshsm.ep.Confirmation.Doubt;
import org.sdlshsm.ep.Confirmation.Evidence;
import org.sdlshsm.ep.Confirmation.Judgement;
import org.sdlshsm.ep.pdu.Command;
import org.sdlshsm.ep.pdu.PduFormat;
import org.sdlshsm.ep.pdu.Procedure;
import org.sdlshsm.ep.pdu.SaCommand;
import org.sdlshsm.store.Transaction;

/** Stores what a reply shows of one subject, and what {@link Confirmation} makes of that. */
final class Observations {
  private Observations() {}

  /** {@code proven} is as in {@link Evidence}. */
  static void state(
      Transaction tx,
      Subject subject,
      ReportedState shown,
      OpenQuery query,
      @Nullable Effect proven) {
    List<Effect> history = EffectTable.on(tx, subject);
    Set<Doubt> doubts = EnumSet.noneOf(Doubt.class);
    ReportedState before = EffectTable.known(tx, subject);
    if (before == null) {
      before = EffectTable.presumed(tx, subject);
      doubts.add(Doubt.PRESUMED);
    }
    if (mayBeDisplaced(tx, subject, history)) {
      doubts.add(Doubt.TAKEOVER);
    }
    boolean first = query.awaitsFirst();
    long asked = first ? query.aheadOf() : query.number();
    Evidence evidence =
        new Evidence(before, shown, asked, first ? 0 : query.aheadOf(), proven, doubts);
    List<Judgement> judgements = new Confirmation(history, evidence).judge();
    if (query.aheadOf() == 0 && proven == null && before != null && stopsShort(judgements)) {
      // The series stays pending as a whole, and the next reply is judged from the same start.
      judgements.stream()
          .filter(one -> one.outcome() == CONTRADICTED && one.effect().sent() <= asked)
          .forEach(one -> EffectTable.save(tx, one.effect(), CONTRADICTED, true));
      return;
    }
    for (Judgement one : judgements) {
      // A resend that came after the query may still be on its way.
      if (one.outcome() == CONFIRMED || (!first && one.effect().sent() <= asked)) {
        EffectTable.save(tx, one.effect(), one.outcome(), one.pending());
        if (!one.pending()) {
          closeUndone(tx, history, one.effect());
        }
      }
    }
    EffectTable.know(tx, subject, shown);
  }

  /** Whether another SA of the return link has been started since this one was. */
  private static boolean mayBeDisplaced(Transaction tx, Subject subject, List<Effect> history) {
    if (subject.kind() != Subject.Kind.RETURN_SA) {
      return false;
    }
    long started =
        history.stream()
            .filter(effect -> effect.procedure() == Procedure.START_SA)
            .mapToLong(Effect::number)
            .max()
            .orElse(0);
    return EffectTable.after(tx, subject.kind(), started).stream()
        .anyMatch(effect -> effect.procedure() == Procedure.START_SA);
  }

  private static boolean stopsShort(List<Judgement> judgements) {
    return judgements.stream().anyMatch(one -> !one.pending())
        && judgements.get(judgements.size() - 1).outcome() == CONTRADICTED;
  }

  /** Closes the earlier settings of a counter or a window that {@code done} has replaced. */
  private static void closeUndone(Transaction tx, List<Effect> history, Effect done) {
    history.stream()
        .filter(effect -> effect.pending() && !effect.changesState())
        .filter(effect -> effect.number() < done.number() && effect.isUndoneBy(done))
        .forEach(effect -> EffectTable.save(tx, effect, effect.outcome(), false));
  }

  /**
   * Judges the SA's latest Set ARSN.
   *
   * @param sentHere the last counter that this end used, if it is the sender
   * @return whether the reply contradicts it
   */
  static boolean counter(
      Transaction tx,
      PduFormat format,
      Subject subject,
      BigInteger shown,
      OpenQuery query,
      @Nullable BigInteger sentHere) {
    List<Effect> history = EffectTable.on(tx, subject);
    Effect latest = null;
    for (Effect effect : history) {
      if (effect.procedure() == Procedure.SET_ARSN && effect.pending()) {
        latest = effect;
      } else if (latest != null && latest.isUndoneBy(effect)) {
        latest = null;
      }
    }
    if (latest == null || latest.sent() > query.number() || query.awaitsFirst()) {
      return false;
    }
    BigInteger before = latest.sent() >= query.aheadOf() ? query.firstCounter() : null;
    DirectiveOutcome outcome =
        Confirmation.ofCounter(valueOf(latest, format), shown, before, sentHere);
    // An unknown one is behind the Recipient, which no longer needs it.
    EffectTable.save(tx, latest, outcome, outcome == CONTRADICTED);
    if (outcome != CONTRADICTED) {
      closeUndone(tx, history, latest);
    }
    return outcome == CONTRADICTED;
  }

  /** The ARSN of a Set ARSN. */
  static BigInteger valueOf(Effect effect, PduFormat format) {
    return ((SaCommand.Value) ((SaCommand) Command.decode(effect.pdu(), format)).body()).value();
  }
}
