package org.sdlshsm.ep;

import java.util.HexFormat;
import java.util.List;
import org.sdlshsm.ep.pdu.Command;
import org.sdlshsm.ep.pdu.Group;
import org.sdlshsm.ep.pdu.Procedure;
import org.sdlshsm.ep.pdu.SaCommand;
import org.sdlshsm.store.Transaction;

/** Names for what must be heard from the Recipient before a directive counts as confirmed. */
final class Subjects {
  private Subjects() {}

  static List<String> of(Command command) {
    if (command instanceof Command.KeyList keys) {
      return keys.ids().stream().map(Subjects::key).toList();
    }
    if (command instanceof Command.Verify verify) {
      return verify.challenges().stream()
          .map(challenge -> challenge(challenge.keyId(), challenge.octets()))
          .toList();
    }
    if (!(command instanceof SaCommand sa)) {
      return List.of(
          command.procedure().hasReply() ? reply(command.procedure()) : "the operator's word");
    }
    return switch (sa.procedure()) {
      case SA_STATUS, READ_ARSN -> List.of(reply(sa.procedure(), sa.group(), sa.spi()));
      case SET_ARSN -> List.of(arsn(sa.group(), sa.spi()));
      // No procedure reads a window back.
      case SET_ARSN_WINDOW -> List.of("the operator's word");
      default -> List.of(state(sa.group(), sa.spi()));
    };
  }

  /**
   * An inventory could be showing an ID's last key, whose retirement was lost or was never sent,
   * and only Key Verification can tell.
   */
  static List<String> ofUpload(Transaction tx, List<Integer> ids, List<Integer> reused) {
    return ids.stream()
        .map(
            id ->
                reused.contains(id) || !Outbox.awaiting(tx, key(id)).isEmpty()
                    ? value(id)
                    : key(id))
        .toList();
  }

  static String value(int id) {
    return "the verification of key " + id;
  }

  static String key(int id) {
    return "the state of key " + id;
  }

  static String challenge(int id, byte[] octets) {
    return "key " + id + "'s answer to " + HexFormat.of().formatHex(octets);
  }

  static String state(Group group, int spi) {
    return "the state of SA " + spi + " of the " + group;
  }

  static String arsn(Group group, int spi) {
    return "the ARSN of SA " + spi + " of the " + group;
  }

  static String reply(Procedure procedure) {
    return "the " + procedure + " reply";
  }

  static String reply(Procedure procedure, Group group, int spi) {
    return reply(procedure) + " on SA " + spi + " of the " + group;
  }
}
