package org.sdlshsm.ep.rotation;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Optional;
import java.util.function.Function;
import java.util.function.LongSupplier;
import java.util.function.Predicate;
import java.util.function.Supplier;
import org.sdlshsm.ep.Answer;
import org.sdlshsm.ep.EpContext;
import org.sdlshsm.ep.Initiator;
import org.sdlshsm.ep.Outbox;
import org.sdlshsm.ep.pdu.Command;
import org.sdlshsm.ep.pdu.Pdu;
import org.sdlshsm.ep.pdu.Reply;
import org.sdlshsm.refusal.RejectedException;

/**
 * Gets directives carried out over a line that loses things. The procedures have no
 * acknowledgements, so a query follows each directive, and only its reply counts.
 */
final class Courier {
  private final EpContext ep;
  private final Initiator initiator;
  private final Line line;
  private final int tries;
  private final LongSupplier afterDirective;

  /** Directives that this end has carried out, and that go ahead of the next query. */
  private final List<Pdu> unsent = new ArrayList<>();

  Courier(EpContext ep, Line line, int tries, LongSupplier afterDirective) {
    this.ep = ep;
    this.initiator = new Initiator(ep);
    this.line = line;
    this.tries = tries;
    this.afterDirective = afterDirective;
  }

  /** Carries a command out at this end, and has it sent with the next query. */
  void issue(Command command) {
    post(initiator.issue(command));
  }

  void post(Outbox.Directive directive) {
    unsent.add(directive.pdu());
  }

  /** Has a command sent, or sent again, without changing this end. */
  void repeat(Command command) {
    Pdu pdu = command.encode(ep.format());
    post(
        kept(directive -> same(directive.pdu(), pdu)).stream()
            .filter(directive -> !initiator.isSuperseded(directive.number()))
            .findFirst()
            .map(directive -> initiator.resend(directive.number(), null))
            .orElseGet(() -> initiator.issueRemoteOnly(command)));
  }

  /** This rotation's directives of some kind, the earliest first. */
  List<Outbox.Directive> kept(Predicate<Outbox.Directive> wanted) {
    return ep.store().read(tx -> Outbox.after(tx, afterDirective.getAsLong())).stream()
        .filter(wanted)
        .toList();
  }

  /** Takes directives off the pending list that the rotation has seen to be needed no more. */
  void settle(Predicate<Command> done) {
    List<Long> numbers =
        kept(Outbox.Directive::pending).stream()
            .filter(directive -> done.test(Command.decode(directive.pdu(), ep.format())))
            .map(Outbox.Directive::number)
            .toList();
    if (!numbers.isEmpty()) {
      initiator.close(numbers);
    }
  }

  private static boolean same(Pdu one, Pdu other) {
    return Arrays.equals(one.encode(), other.encode());
  }

  /** Sends what is unsent, then asks until a reply comes. */
  Answer ask(Supplier<Outbox.Directive> query) {
    for (int tried = 1; ; tried++) {
      post(query.get());
      List<Pdu> pdus = List.copyOf(unsent);
      unsent.clear();
      Optional<Answer> answer = line.ask(pdus);
      if (answer.isPresent()) {
        return answer.get();
      }
      if (tried == tries) {
        throw new RejectedException("the spacecraft has not answered");
      }
    }
  }

  Reply ask(Command query) {
    return ask(() -> initiator.giveUpEarlier(initiator.issue(query))).reply();
  }

  /**
   * Asks until the Recipient is where it should be.
   *
   * @param mend gives what to send for a reply that falls short; empty for one that does not
   */
  void converge(Command query, Function<Reply, Optional<Runnable>> mend) {
    for (int sent = 0; ; sent++) {
      Reply reply = ask(query);
      Optional<Runnable> remedy = mend.apply(reply);
      if (remedy.isEmpty()) {
        return;
      }
      // One more than the tries, since two directives can lie between here and there.
      if (sent > tries) {
        throw new RejectedException(
            "the spacecraft has not carried the directive out ("
                + String.join("; ", reply.describe())
                + "), and 'sdls ep dump-log --send' shows whether it refused");
      }
      remedy.get().run();
    }
  }
}
