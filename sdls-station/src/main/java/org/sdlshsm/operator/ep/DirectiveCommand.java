package org.sdlshsm.operator.ep;

import java.io.IOException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Supplier;
import org.sdlshsm.cli.CommandException;
import org.sdlshsm.cli.Exit;
import org.sdlshsm.ep.DirectiveOutcome;
import org.sdlshsm.ep.EpContext;
import org.sdlshsm.ep.Finding;
import org.sdlshsm.ep.FollowUp;
import org.sdlshsm.ep.Initiator;
import org.sdlshsm.ep.Outbox;
import org.sdlshsm.ep.pdu.Pdu;
import org.sdlshsm.frame.InvalidField;
import org.sdlshsm.operator.gateway.ep.Exchange;
import org.sdlshsm.operator.gateway.ep.Seconds;
import org.sdlshsm.site.Site;
import picocli.CommandLine.Option;

/** An Initiator's command that issues directives, and prints them or has the gateway send them. */
abstract class DirectiveCommand extends PduCommand {
  @Option(
      names = "--send",
      order = 91,
      description = "Send through the running gateway, and wait for the Recipient's answer.")
  boolean send;

  @Option(
      names = "--timeout",
      paramLabel = "SECONDS",
      converter = Seconds.class,
      order = 92,
      description = "How long --send waits. Default: 30.")
  Duration timeout = Duration.ofSeconds(30);

  /** Changes this end, and returns what is to be sent. */
  abstract List<Outbox.Directive> issue(Initiator initiator, EpContext ep);

  /** Whether frames that are secured after {@link #issue} must not overtake the directives. */
  boolean changesSender(EpContext ep) {
    return false;
  }

  @Override
  protected Exit run() throws IOException {
    if (send) {
      if (frames) {
        throw CommandException.wrongInput("--frames prints what --send would send; give one");
      }
      return forward(readConfig());
    }
    try (Site site = openSite()) {
      EpContext ep = site.ep();
      Initiator initiator = new Initiator(ep);
      if (frames) {
        carrier(ep).requireReady();
      }
      List<Outbox.Directive> directives = issueOrRefuse(initiator, ep);
      announce(directives);
      emit(ep, directives.stream().map(Outbox.Directive::pdu).toList());
    }
    return outcome();
  }

  private List<Outbox.Directive> issueOrRefuse(Initiator initiator, EpContext ep) {
    return refusing(() -> issue(initiator, ep));
  }

  private static <T> T refusing(Supplier<T> work) {
    try {
      return work.get();
    } catch (InvalidField e) {
      throw CommandException.wrongInput(String.valueOf(e.getMessage()));
    }
  }

  private void announce(List<Outbox.Directive> directives) {
    directives.forEach(
        directive -> say("Directive " + directive.number() + ": " + directive.summary() + "."));
  }

  @Override
  protected final Exit runInGateway(Exchange exchange) throws IOException {
    EpContext ep = exchange.ep();
    Initiator initiator = new Initiator(ep);
    boolean holdsFrames = refusing(() -> changesSender(ep));
    exchange.begin(timeout);
    List<Outbox.Directive> directives = new ArrayList<>();
    Supplier<List<Pdu>> issue =
        () -> {
          FollowUp whole = FollowUp.around(ep, () -> issueOrRefuse(initiator, ep));
          directives.addAll(whole.directives());
          return whole.pdus();
        };
    List<Pdu> issued = holdsFrames ? List.of() : issue.get();
    Exchange.Replies replies = exchange.ask(holdsFrames ? issue : () -> issued, timeout);
    announce(directives);
    if (!replies.complete()) {
      reject(
          "No reply in time: " + exchange.obstacle() + ". 'sdls ep pending' shows what is open.");
    }
    return conclude(
        ep,
        directives,
        replies.answers().stream().flatMap(answer -> answer.findings().stream()).toList());
  }

  /** Says what came of sending. */
  Exit conclude(EpContext ep, List<Outbox.Directive> sent, List<Finding> findings)
      throws IOException {
    explain("reply", findings);
    out().flush();
    for (Outbox.Directive issued : sent) {
      Outbox.Directive now = ep.store().read(tx -> Outbox.require(tx, issued.number()));
      DirectiveOutcome outcome = now.outcome();
      if (outcome == DirectiveOutcome.CONTRADICTED) {
        reject(Outcomes.describe(now, outcome));
      } else if (outcome != null) {
        say(Outcomes.describe(now, outcome));
      }
    }
    return outcome();
  }
}
