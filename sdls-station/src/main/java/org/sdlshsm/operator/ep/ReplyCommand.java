package org.sdlshsm.operator.ep;

import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import org.sdlshsm.cli.Exit;
import org.sdlshsm.ep.DirectiveOutcome;
import org.sdlshsm.ep.EpContext;
import org.sdlshsm.ep.Initiator;
import org.sdlshsm.ep.Outbox;
import org.sdlshsm.site.Site;
import picocli.CommandLine.Command;
import picocli.CommandLine.Parameters;

@Command(
    name = "reply",
    header = "Check and explain the Recipient's replies.",
    description =
        "It says what they show of pending directives, and where the two ends differ. Exits 1"
            + " for a bad reply, a key that is not verified, or a failed self-test.")
final class ReplyCommand extends PduCommand {
  @Parameters(
      arity = "0..1",
      paramLabel = "FILE",
      description = "Reply PDUs, a line of hex each. Default: standard input.")
  Path file = STANDARD_STREAM;

  @Override
  protected Exit run() throws IOException {
    try (Site site = openSite()) {
      EpContext ep = site.ep();
      Initiator initiator = new Initiator(ep);
      List<Outbox.Directive> pending = site.store().read(Outbox::unconfirmed);
      read(ep, file, (place, pdus, packet) -> explain(place, initiator.read(pdus)));
      for (Outbox.Directive before : pending) {
        Outbox.Directive now = site.store().read(tx -> Outbox.require(tx, before.number()));
        DirectiveOutcome outcome = now.outcome();
        if (outcome != null && (outcome != before.outcome() || !now.pending())) {
          say(Outcomes.describe(now, outcome));
        }
      }
    }
    return outcome();
  }
}
