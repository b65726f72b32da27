package org.sdlshsm.ep;

import java.math.BigInteger;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;
import org.sdlshsm.ep.pdu.Group;
import org.sdlshsm.ep.pdu.Procedure;
import org.sdlshsm.ep.pdu.Reply;
import org.sdlshsm.sa.SaState;
import org.sdlshsm.sa.SecurityAssociation;
import org.sdlshsm.store.Transaction;

/** Compares what the Recipient reports of one SA with the Initiator's own. */
final class SaReconciler {
  private final EpContext ep;
  private final Transaction tx;
  private final Subject subject;
  private final Optional<SecurityAssociation> here;

  SaReconciler(EpContext ep, Transaction tx, Group group, int spi) {
    this.ep = ep;
    this.tx = tx;
    this.subject = Subject.sa(group, spi);
    this.here = LocalState.sa(ep, tx, subject);
  }

  /** Empty for the reply to a query that went ahead of its directives. */
  Optional<List<Finding>> state(Reply.SaStatus status) {
    OpenQuery query =
        OpenQuery.answer(tx, open(Procedure.SA_STATUS), pending(Effect::changesState), null);
    if (query != null) {
      Effect rekey =
          here.filter(
                  sa ->
                      !sa.sends()
                          && status.state().filter(state -> state != SaState.UNKEYED).isPresent())
              .map(this::provenRekey)
              .orElse(null);
      Observations.state(
          tx,
          subject,
          ReportedState.ofSa(status.state()),
          query,
          rekey != null && rekey.number() < query.number() ? rekey : null);
      if (query.awaitsFirst()) {
        return Optional.empty();
      }
    }
    if (status.state().isEmpty()) {
      // An SA that is not there gives no ARSN.
      open(Procedure.READ_ARSN).forEach(unanswerable -> unanswerable.close(tx));
    }
    if (!here.map(SecurityAssociation::state).equals(status.state())) {
      String resend = new Resends(ep, tx).advice(pending(Effect::changesState));
      return Optional.of(
          List.of(
              Finding.differs(
                  stateDifference(status) + (resend.isEmpty() ? freeing(status) : resend))));
    }
    boolean unshown =
        query != null
            && pending(Effect::changesState).stream()
                .anyMatch(
                    e -> e.number() < query.number() && e.outcome() == DirectiveOutcome.UNKNOWN);
    return Optional.of(unshown ? List.of(inconclusive()) : List.of());
  }

  private List<OpenQuery> open(Procedure procedure) {
    return OpenQuery.find(tx, procedure.tag(subject.group()), subject.id());
  }

  private List<Effect> pending(Predicate<Effect> wanted) {
    return EffectTable.on(tx, subject).stream().filter(Effect::pending).filter(wanted).toList();
  }

  /**
   * SA Status names no key. The Rekey SA that gave this end its keys is proven by a frame that
   * crosses under them, unless the SA had the same keys before.
   */
  private @Nullable Effect provenRekey(SecurityAssociation sa) {
    if (!sa.parameters().algorithm().authenticates()
        || !LocalState.hasSurelyCarried(tx, sa)
        || LocalState.beforeRekey(tx, sa).stream().anyMatch(old -> old.keys().equals(sa.keys()))) {
      return null;
    }
    return EffectTable.on(tx, subject).stream()
        .filter(e -> !e.remoteOnly())
        .filter(e -> e.procedure() == Procedure.REKEY_SA || e.procedure() == Procedure.EXPIRE_SA)
        .reduce((earlier, later) -> later)
        .filter(e -> e.procedure() == Procedure.REKEY_SA && e.pending() && !e.wasConfirmed())
        .orElse(null);
  }

  private String stateDifference(Reply.SaStatus status) {
    Optional<SaState> state = here.map(SecurityAssociation::state);
    String hint = "";
    if (status.state().orElse(null) == SaState.OPERATIONAL
        && here.filter(SecurityAssociation::wasDisplaced).isPresent()) {
      hint = "; another SA took its channels, so stop it";
    } else if (state.orElse(null) == SaState.OPERATIONAL
        && subject.group() == Group.RETURN
        && status.transition() == Procedure.STOP_SA.id()) {
      hint = "; if another SA took its channels, stop it";
    }
    return subject
        + " is "
        + name(state)
        + " here and "
        + name(status.state())
        + " at the Recipient"
        + hint;
  }

  /** This end has no key for the SA, so it loses nothing, and a rotation needs the spare. */
  private String freeing(Reply.SaStatus status) {
    SaState there = status.state().orElse(SaState.UNKEYED);
    if (there == SaState.UNKEYED || here.filter(sa -> sa.state() == SaState.UNKEYED).isEmpty()) {
      return "";
    }
    String which =
        " --link " + here.get().link().name() + " --spi " + subject.id() + " --remote-only'";
    return "; if no other site uses it, free it with "
        + (there == SaState.OPERATIONAL ? "'sdls ep stop-sa" + which + ", then " : "")
        + "'sdls ep expire-sa"
        + which;
  }

  private static String name(Optional<SaState> state) {
    return state.map(SaState::toString).orElse("absent");
  }

  private Finding inconclusive() {
    return Finding.fine(
        subject
            + " could be in this state with another key, other channels or other parameters, so"
            + " its directives stay pending. A frame under new keys proves a Rekey SA. For the"
            + " rest, look in 'sdls ep dump-log'");
  }

  /** Empty for the reply to a query that went ahead of its directives. */
  Optional<List<Finding>> counter(BigInteger lastThere) {
    List<OpenQuery> open = open(Procedure.READ_ARSN);
    OpenQuery query =
        OpenQuery.answer(
            tx, open, pending(e -> e.procedure() != Procedure.SET_ARSN_WINDOW), lastThere);
    if (query != null && query.awaitsFirst()) {
      return Optional.empty();
    }
    BigInteger there = lastThere.add(BigInteger.ONE);
    boolean notSet = false;
    if (query != null) {
      here.ifPresent(sa -> proveRekey(sa, there, query));
      BigInteger sentHere =
          here.filter(SecurityAssociation::sends)
              .map(sa -> sa.next().subtract(BigInteger.ONE))
              .orElse(null);
      notSet = Observations.counter(tx, ep.format(), subject, lastThere, query, sentHere);
    }
    if (here.isEmpty()) {
      return Optional.of(List.of());
    }
    // The reply may be to the earliest query, and frames that came after that one prove nothing.
    BigInteger asked =
        open.stream().map(OpenQuery::counter).filter(Objects::nonNull).findFirst().orElse(null);
    return Optional.of(counterFindings(here.get(), there, asked, notSet));
  }

  /** The Recipient has accepted this end's last frame, at a counter that no old key had reached. */
  private void proveRekey(SecurityAssociation sa, BigInteger there, OpenQuery query) {
    Effect rekey = provenRekey(sa);
    ReportedState known = EffectTable.known(tx, subject);
    if (rekey != null
        && rekey.number() < query.number()
        && known == ReportedState.OPERATIONAL
        && query.aheadOf() == 0
        && sa.sends()
        && sa.wasUsed()
        && there.equals(sa.next())
        && !mayHaveBeenSet(there)
        && LocalState.beforeRekey(tx, sa).stream()
            .noneMatch(
                old ->
                    old.inDoubt()
                        || (there.compareTo(old.first()) >= 0
                            && there.compareTo(old.next()) <= 0))) {
      Observations.state(tx, subject, ReportedState.OPERATIONAL, query, rekey);
    }
  }

  /** Whether a directive, and not a frame, could have put the Recipient's counter there. */
  private boolean mayHaveBeenSet(BigInteger there) {
    return EffectTable.on(tx, subject).stream()
        .anyMatch(
            e ->
                (e.procedure() == Procedure.SET_ARSN
                        && Observations.valueOf(e, ep.format()).add(BigInteger.ONE).equals(there))
                    || (rekeys(e) && e.remoteOnly()));
  }

  private List<Finding> counterFindings(
      SecurityAssociation sa, BigInteger there, @Nullable BigInteger asked, boolean notSet) {
    CounterGap gap = CounterGap.of(sa, there, asked);
    boolean below = notSet && there.compareTo(sa.next()) < 0;
    // Only a reply can show that a series was lost. One that arrived must not go again.
    boolean lost = !pending(e -> e.outcome() == DirectiveOutcome.CONTRADICTED).isEmpty();
    boolean unproven = !lost && !there.equals(sa.next()) && sendsUnderAnUnprovenKey(sa);
    if (gap == CounterGap.NONE && !below && !unproven) {
      return List.of();
    }
    String difference =
        sa
            + " has next counter "
            + sa.hex(sa.next())
            + " here and "
            + sa.hex(there)
            + " at the Recipient, which ";
    if (unproven) {
      return List.of(
          Finding.differs(difference + "may still have its old key" + CounterGap.newKey(sa)));
    }
    String resend =
        lost && gap.yieldsToAResend(sa)
            ? new Resends(ep, tx).advice(pending(e -> e.procedure() != Procedure.SET_ARSN_WINDOW))
            : "";
    return List.of(
        Finding.differs(
            difference
                + (below ? "is below where this end last set it" : gap.problem(sa))
                + (resend.isEmpty() ? gap.advice(sa, there) : resend)));
  }

  private boolean sendsUnderAnUnprovenKey(SecurityAssociation sa) {
    return sa.sends()
        && !sa.inDoubt()
        && LocalState.hasCarried(tx, sa)
        && !pending(e -> rekeys(e) && !e.remoteOnly() && !e.wasConfirmed()).isEmpty();
  }

  private boolean rekeys(Effect effect) {
    return effect.procedure() == Procedure.REKEY_SA;
  }
}
