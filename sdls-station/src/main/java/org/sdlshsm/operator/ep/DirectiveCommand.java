package org.sdlshsm.operator.ep;

import java.io.IOException;
import java.util.List;
import org.sdlshsm.cli.CommandException;
import org.sdlshsm.cli.Exit;
import org.sdlshsm.ep.EpContext;
import org.sdlshsm.ep.Initiator;
import org.sdlshsm.ep.Outbox;
import org.sdlshsm.frame.InvalidField;
import org.sdlshsm.site.Site;

/** An Initiator's command that issues directives and prints them. */
abstract class DirectiveCommand extends PduCommand {
  /** Changes this end, and returns what is to be sent. */
  abstract List<Outbox.Directive> issue(Initiator initiator, EpContext ep);

  @Override
  protected Exit run() throws IOException {
    try (Site site = openSite()) {
      EpContext ep = site.ep();
      Initiator initiator = new Initiator(ep);
      if (frames) {
        carrier(ep).requireReady();
      }
      List<Outbox.Directive> directives;
      try {
        directives = issue(initiator, ep);
      } catch (InvalidField e) {
        throw CommandException.wrongInput(String.valueOf(e.getMessage()));
      }
      directives.forEach(
          directive -> say("Directive " + directive.number() + ": " + directive.summary() + "."));
      emit(ep, directives.stream().map(Outbox.Directive::pdu).toList());
    }
    return outcome();
  }
}
