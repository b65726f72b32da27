package org.sdlshsm.ep;

import java.math.BigInteger;
import java.util.Collections;
import java.util.List;
import java.util.NavigableSet;
import java.util.Optional;
import java.util.Set;
import java.util.TreeSet;
import java.util.stream.Collectors;
import org.sdlshsm.ep.pdu.ChannelId;
import org.sdlshsm.ep.pdu.Command;
import org.sdlshsm.ep.pdu.Procedure;
import org.sdlshsm.ep.pdu.SaCommand;
import org.sdlshsm.refusal.RefusedException;
import org.sdlshsm.refusal.RejectedException;
import org.sdlshsm.sa.SaTable;
import org.sdlshsm.sa.SecurityAssociation;
import org.sdlshsm.store.Transaction;

/** Applies {@link Supersession} to kept directives, for a resend and for the advice to make one. */
final class Resends {
  private final EpContext ep;
  private final Transaction tx;

  Resends(EpContext ep, Transaction tx) {
    this.ep = ep;
    this.tx = tx;
  }

  /** Refuses to send these again in this order, if one of them is superseded. */
  void requireCurrent(List<Long> numbers) {
    for (int index = 0; index < numbers.size(); index++) {
      Outbox.Directive directive = Outbox.require(tx, numbers.get(index));
      Set<Long> following = Set.copyOf(numbers.subList(index + 1, numbers.size()));
      Optional<String> why = objection(directive.number(), following);
      if (why.isPresent()) {
        throw new RefusedException(
            "directive "
                + directive.number()
                + " ("
                + directive.summary()
                + ") is superseded: "
                + why.get()
                + ". Nothing was sent. 'sdls ep reconcile' shows what the Recipient still needs;"
                + " --force skips this check, and can cut the link");
      }
    }
  }

  /** Why a directive is superseded, if it is. */
  Optional<String> objection(long number, Set<Long> following) {
    for (Effect effect : EffectTable.of(tx, number)) {
      List<Effect> later =
          EffectTable.on(tx, effect.subject()).stream().filter(e -> e.number() > number).toList();
      Optional<Supersession.Cause> cause =
          Supersession.of(effect, later, rivals(effect), following, here(effect));
      if (cause.isPresent()) {
        return Optional.of(describe(effect.subject(), cause.get()));
      }
    }
    return Optional.empty();
  }

  private String describe(Subject subject, Supersession.Cause cause) {
    return switch (cause.kind()) {
      case LATER_DIRECTIVE ->
          "directive "
              + cause.directive()
              + " ("
              + Outbox.require(tx, cause.directive()).summary()
              + ") came after it";
      case LOCAL_CHANGE -> subject + " has since been changed at this end";
      case COUNTER_PASSED -> subject + " has since gone past the counter that it sets";
    };
  }

  private List<Effect> rivals(Effect effect) {
    if (effect.procedure() != Procedure.START_SA) {
      return List.of();
    }
    return EffectTable.after(tx, effect.subject().kind(), effect.number()).stream()
        .filter(other -> other.procedure() == Procedure.START_SA)
        .filter(other -> !other.subject().equals(effect.subject()))
        .filter(other -> !Collections.disjoint(channels(effect), channels(other)))
        .toList();
  }

  private List<ChannelId> channels(Effect start) {
    SaCommand command = (SaCommand) Command.decode(start.pdu(), ep.format());
    return ((SaCommand.Start) command.body()).channels();
  }

  private Supersession.Here here(Effect effect) {
    Subject subject = effect.subject();
    ReportedState state = LocalState.of(ep, tx, subject);
    if (subject.kind() == Subject.Kind.KEY) {
      return new Supersession.Here(
          state, !SaTable.naming(tx, subject.id()).isEmpty(), false, false);
    }
    Optional<SecurityAssociation> present = LocalState.sa(ep, tx, subject);
    Optional<SecurityAssociation> used = present.filter(sa -> LocalState.hasCarried(tx, sa));
    return new Supersession.Here(
        state,
        used.isPresent(),
        used.filter(sa -> hasPassed(sa, effect)).isPresent(),
        present.filter(sa -> hasOtherKeys(sa, effect)).isPresent());
  }

  /** The station file and {@code keyloader} can change an SA's key without any directive. */
  private boolean hasOtherKeys(SecurityAssociation sa, Effect effect) {
    if (effect.procedure() == Procedure.SET_ARSN) {
      BigInteger next = Observations.valueOf(effect, ep.format()).add(BigInteger.ONE);
      return LocalState.underItsKeys(tx, sa).noneMatch(epoch -> epoch.first().equals(next));
    }
    if (effect.procedure() != Procedure.REKEY_SA) {
      return false;
    }
    SaCommand command = (SaCommand) Command.decode(effect.pdu(), ep.format());
    try {
      return !((SaCommand.Rekey) command.body())
          .read(sa.parameters(), ep.format())
          .ids()
          .equals(sa.keyIds());
    } catch (RejectedException e) {
      // The SA has been defined again, and the PDU no longer fits it.
      return true;
    }
  }

  private boolean hasPassed(SecurityAssociation used, Effect effect) {
    return effect.procedure() != Procedure.SET_ARSN
        || used.next().compareTo(Observations.valueOf(effect, ep.format()).add(BigInteger.ONE)) > 0;
  }

  /**
   * Those of a subject's pending directives that are safe to send again, to bring the Recipient to
   * this end's state; or empty. A recovered store cannot tell what came after its own directives.
   */
  String advice(List<Effect> pending) {
    long recoveredAt = EffectTable.recoveredAt(tx).orElse(0L);
    NavigableSet<Long> safe = new TreeSet<>();
    for (int index = pending.size() - 1; index >= 0; index--) {
      Effect effect = pending.get(index);
      if (effect.number() > recoveredAt
          && isTowardsThisEnd(effect)
          && objection(effect.number(), safe).isEmpty()) {
        safe.add(effect.number());
      }
    }
    return safe.isEmpty()
        ? ""
        : "; if they were lost, 'sdls ep resend "
            + safe.stream().map(String::valueOf).collect(Collectors.joining(" "))
            + "' repeats the unconfirmed directives";
  }

  private boolean isTowardsThisEnd(Effect effect) {
    return !effect.remoteOnly()
        || (effect.changesState()
            && effect.transition().to == LocalState.of(ep, tx, effect.subject()));
  }
}
