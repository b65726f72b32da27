package org.sdlshsm.operator.ep;

import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import java.util.stream.Stream;
import org.sdlshsm.cli.Exit;
import org.sdlshsm.ep.EpContext;
import org.sdlshsm.ep.Recipient;
import org.sdlshsm.refusal.RefusedException;
import org.sdlshsm.site.Site;
import picocli.CommandLine.Command;
import picocli.CommandLine.Parameters;

@Command(
    name = "execute",
    header = "As the Recipient, carry commands out and print the replies.",
    description = {
      "A bad command changes nothing, is logged, and makes this exit 1; later ones still run.",
      "Without --frames the commands are trusted, as if they had arrived authenticated."
    })
final class ExecuteCommand extends PduCommand {
  @Parameters(
      arity = "0..1",
      paramLabel = "FILE",
      description = "Command PDUs, a line of hex each. Default: standard input.")
  Path file = STANDARD_STREAM;

  @Override
  protected Exit run() throws IOException {
    try (Site site = openSite()) {
      EpContext ep = site.ep();
      Recipient recipient = new Recipient(ep);
      site.store().requireCurrent();
      read(
          ep,
          file,
          (place, pdus, packet) ->
              report(
                  ep, place, packet == null ? recipient.execute(pdus) : recipient.execute(packet)));
    }
    return outcome();
  }

  private void report(EpContext ep, String place, List<Recipient.Outcome> outcomes)
      throws IOException {
    for (Recipient.Outcome outcome : outcomes) {
      if (outcome.done()) {
        say(place + ": done: " + outcome.text());
      } else {
        reject(place + ": refused: " + outcome.text());
      }
    }
    try {
      emit(ep, outcomes.stream().flatMap(outcome -> Stream.ofNullable(outcome.reply())).toList());
    } catch (RefusedException e) {
      // The next command may be the one that mends the return link.
      reject(place + ": the replies were not sent: " + e.getMessage());
    }
  }
}
