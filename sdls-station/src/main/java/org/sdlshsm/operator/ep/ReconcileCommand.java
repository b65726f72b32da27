package org.sdlshsm.operator.ep;

import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import java.util.Set;
import org.jspecify.annotations.Nullable;
import org.sdlshsm.cli.CommandException;
import org.sdlshsm.cli.Exit;
import org.sdlshsm.cli.Text;
import org.sdlshsm.ep.EpContext;
import org.sdlshsm.ep.Finding;
import org.sdlshsm.ep.Initiator;
import org.sdlshsm.ep.Outbox;
import org.sdlshsm.ep.pdu.Procedure;
import org.sdlshsm.site.Site;
import picocli.CommandLine.Command;
import picocli.CommandLine.Parameters;

@Command(
    name = "reconcile",
    header = "Find out where the two ends differ.",
    description = {
      "Without FILE it prints the queries: an inventory, and each SA's status and ARSN. Send them,"
          + " and run it again on the replies. --send does both.",
      "It then lists the differences and the unconfirmed directives, and exits 1 if anything"
          + " differs or a query went unanswered."
    })
final class ReconcileCommand extends DirectiveCommand {
  @Parameters(
      arity = "0..1",
      paramLabel = "FILE",
      description = "The replies, a line of hex each; - for standard input.")
  @Nullable Path file;

  private int differences;

  @Override
  List<Outbox.Directive> issue(Initiator initiator, EpContext ep) {
    return initiator.askForState();
  }

  @Override
  protected Exit run() throws IOException {
    if (file == null) {
      return super.run();
    }
    if (send) {
      throw CommandException.wrongInput("--send gets the replies itself; leave FILE out");
    }
    try (Site site = openSite()) {
      EpContext ep = site.ep();
      Initiator initiator = new Initiator(ep);
      boolean asked = initiator.awaitsState();
      read(ep, file, (place, pdus, packet) -> report(place, initiator.read(pdus)));
      if (!asked) {
        // Without its query, an inventory cannot show that a key is missing.
        reject(
            "Not every query was waiting for its reply, so differences may be missed; run 'sdls ep"
                + " reconcile' for new queries, and give it all their replies at once.");
      }
      return conclude(site.store().read(Outbox::unconfirmed));
    }
  }

  @Override
  Exit conclude(EpContext ep, List<Outbox.Directive> sent, List<Finding> findings)
      throws IOException {
    report("reply", findings);
    return conclude(ep.store().read(Outbox::unconfirmed));
  }

  private void report(String place, List<Finding> findings) throws IOException {
    for (Finding finding : findings) {
      if (finding.kind() == Finding.Kind.FAILED) {
        reject(place + ": " + finding.text());
      } else if (finding.kind() == Finding.Kind.DIFFERS) {
        differences++;
        print("differs: " + finding.text());
      }
    }
  }

  private Exit conclude(List<Outbox.Directive> unconfirmed) throws IOException {
    Set<Procedure> queries =
        Set.of(Procedure.KEY_INVENTORY, Procedure.SA_STATUS, Procedure.READ_ARSN);
    int unanswered = 0;
    for (Outbox.Directive directive : unconfirmed) {
      boolean query = queries.contains(directive.pdu().procedure());
      unanswered += query ? 1 : 0;
      print(
          (query ? "unanswered" : "unconfirmed")
              + ": directive "
              + directive.number()
              + ", "
              + directive.summary());
    }
    out().flush();
    if (differences + unanswered > 0) {
      reject(
          Text.count(differences, "difference")
              + ", and "
              + unanswered
              + " of the queries unanswered.");
    } else if (unconfirmed.stream().anyMatch(Outbox.Directive::setsWhatNoReplyShows)) {
      say(
          "No difference was found, but the Recipient may lack the keys, channels or parameters of"
              + " the directives above.");
    } else if (outcome() == Exit.DONE) {
      say("The two ends agree on every key's state, and every SA's state and counter.");
    }
    return outcome();
  }
}
