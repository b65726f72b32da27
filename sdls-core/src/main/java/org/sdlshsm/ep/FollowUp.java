package org.sdlshsm.ep;

import java.util.ArrayList;
import java.util.IntSummaryStatistics;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;
import java.util.function.Supplier;
import org.sdlshsm.ep.pdu.Command;
import org.sdlshsm.ep.pdu.Pdu;
import org.sdlshsm.ep.pdu.Procedure;
import org.sdlshsm.ep.pdu.SaCommand;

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
      Outbox.Directive query = new Initiator(ep).issue(command);
      rest.add(query.pdu());
      if (canGoAhead(ep, command)) {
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
  private static boolean canGoAhead(EpContext ep, Command query) {
    EpSettings.Carriage carriage = ep.settings().carriage();
    return query instanceof SaCommand sa
        ? carriage == null || !carriage.spis().contains(sa.spi())
        : query instanceof Command.Inventory;
  }
}
