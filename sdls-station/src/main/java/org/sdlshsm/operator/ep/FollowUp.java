package org.sdlshsm.operator.ep;

import java.util.Collections;
import java.util.List;
import org.sdlshsm.ep.EpContext;
import org.sdlshsm.ep.Outbox;
import org.sdlshsm.ep.pdu.Command;
import org.sdlshsm.ep.pdu.Procedure;
import org.sdlshsm.ep.pdu.SaCommand;
import org.sdlshsm.keys.Key;
import org.sdlshsm.keys.KeyState;
import org.sdlshsm.keys.KeyType;

/** Finds the queries whose replies show what became of directives that have none of their own. */
final class FollowUp {
  private FollowUp() {}

  static List<Command> queries(EpContext ep, List<Outbox.Directive> directives) {
    return directives.stream()
        .map(Outbox.Directive::pdu)
        .filter(pdu -> !pdu.procedure().hasReply())
        .map(pdu -> query(ep, Command.decode(pdu, ep.format())))
        .distinct()
        .toList();
  }

  private static Command query(EpContext ep, Command command) {
    if (command instanceof Command.KeyList keys) {
      return inventory(keys.ids());
    }
    if (command instanceof Command.Otar otar) {
      // The PDU may hide its Key IDs.
      List<Integer> sessionKeys =
          ep.keys().list().stream()
              .filter(key -> key.type() == KeyType.AES && key.state() == KeyState.PRE_ACTIVE)
              .map(Key::id)
              .toList();
      return inventory(sessionKeys.isEmpty() ? List.of(otar.masterId()) : sessionKeys);
    }
    if (command instanceof SaCommand sa && sa.procedure() != Procedure.SET_ARSN_WINDOW) {
      Procedure query =
          sa.procedure() == Procedure.SET_ARSN ? Procedure.READ_ARSN : Procedure.SA_STATUS;
      return SaCommand.bare(query, sa.group(), sa.spi());
    }
    return new Command.Monitor(Procedure.PING);
  }

  private static Command inventory(List<Integer> ids) {
    return new Command.Inventory(Collections.min(ids), Collections.max(ids));
  }
}
