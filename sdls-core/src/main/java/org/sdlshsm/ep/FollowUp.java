package org.sdlshsm.ep;

import java.util.ArrayList;
import java.util.IntSummaryStatistics;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;
import java.util.function.Supplier;
import org.sdlshsm.ep.pdu.Command;
import org.sdlshsm.ep.pdu.Group;
import org.sdlshsm.ep.pdu.Pdu;
import org.sdlshsm.ep.pdu.Procedure;
import org.sdlshsm.ep.pdu.SaCommand;
import org.sdlshsm.sa.SaState;

/**
 * Puts directives between the queries that show what became of them. Each query goes both ahead and
 * after, since a Recipient that was already in the wanted state has refused the directive.
 *
 * @param pdus all that is to be sent, in order. The last is a query
 */
public record FollowUp(List<Outbox.Directive> directives, List<Pdu> pdus) {
  /** Runs {@code issue}, and issues the queries for what it returns. */
  public static FollowUp around(EpContext ep, Supplier<List<Outbox.Directive>> issue) {
    long start = ep.store().read(Outbox::last) + 1;
    List<Outbox.Directive> directives = issue.get();
    Initiator initiator = new Initiator(ep);
    directives.stream().filter(one -> one.outcome() == null).forEach(initiator::giveUpEarlier);
    List<Effect> effects =
        ep.store()
            .read(
                tx ->
                    directives.stream()
                        .flatMap(directive -> EffectTable.of(tx, directive.number()).stream())
                        .toList());
    List<Pdu> ahead = new ArrayList<>();
    List<Pdu> rest = new ArrayList<>(directives.stream().map(Outbox.Directive::pdu).toList());
    for (Command command : queries(effects)) {
      Outbox.Directive query = initiator.giveUpEarlier(initiator.issue(command));
      rest.add(query.pdu());
      if (canGoAhead(ep, command, effects)) {
        ahead.add(
            ep.store()
                .write(
                    tx -> {
                      OpenQuery.sendAhead(tx, query.number(), start);
                      return query.pdu();
                    }));
      }
    }
    ahead.addAll(rest);
    return new FollowUp(directives, List.copyOf(ahead));
  }

  private static Set<Command> queries(List<Effect> effects) {
    Set<Command> queries = new LinkedHashSet<>();
    IntSummaryStatistics keys = new IntSummaryStatistics();
    for (Effect effect : effects) {
      Subject subject = effect.subject();
      if (subject.kind() == Subject.Kind.KEY) {
        keys.accept(subject.id());
      } else if (effect.changesState()) {
        queries.add(SaCommand.bare(Procedure.SA_STATUS, subject.group(), subject.id()));
      } else if (effect.procedure() == Procedure.SET_ARSN) {
        queries.add(SaCommand.bare(Procedure.READ_ARSN, subject.group(), subject.id()));
      } else {
        // Nothing reads it back, but a reply shows that the link works.
        queries.add(new Command.Monitor(Procedure.PING));
      }
    }
    if (keys.getCount() > 0) {
      queries.add(new Command.Inventory(keys.getMin(), keys.getMax()));
    }
    return queries;
  }

  /** An SA that carries PDUs may work only once the directive has reached the Recipient. */
  private static boolean canGoAhead(EpContext ep, Command query, List<Effect> effects) {
    if (!(query instanceof SaCommand sa)) {
      return query instanceof Command.Inventory;
    }
    EpSettings.Carriage carriage = ep.settings().carriage();
    if (carriage == null || !carriage.spis().contains(sa.spi())) {
      return true;
    }
    Subject subject = Subject.sa(sa.group(), sa.spi());
    boolean startsOrStopsReplies =
        sa.group() == Group.RETURN
            && effects.stream()
                .filter(effect -> effect.subject().equals(subject))
                .map(Effect::procedure)
                .anyMatch(one -> one == Procedure.START_SA || one == Procedure.STOP_SA);
    return !startsOrStopsReplies
        && ep.store()
            .read(tx -> LocalState.sa(ep, tx, subject))
            .filter(
                here ->
                    here.state() == SaState.OPERATIONAL
                        && here.overlaps(carriage.channels(sa.group())))
            .isEmpty();
  }
}
