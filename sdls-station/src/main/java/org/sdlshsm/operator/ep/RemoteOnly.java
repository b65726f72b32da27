package org.sdlshsm.operator.ep;

import java.util.List;
import org.sdlshsm.ep.Initiator;
import org.sdlshsm.ep.Outbox;
import org.sdlshsm.ep.pdu.Command;
import picocli.CommandLine.Option;

/** The option of the directives that change both ends. */
final class RemoteOnly {
  @Option(
      names = "--remote-only",
      order = 80,
      description = "Leave this end as it is. For bringing a Recipient that differs into line.")
  boolean chosen;

  List<Outbox.Directive> issue(Initiator initiator, Command command) {
    return List.of(chosen ? initiator.issueRemoteOnly(command) : initiator.issue(command));
  }
}
