package org.sdlshsm.ep;

import java.util.EnumSet;
import java.util.function.Consumer;
import org.sdlshsm.ep.pdu.Command;
import org.sdlshsm.ep.pdu.Procedure;
import org.sdlshsm.keys.Key;
import org.sdlshsm.keys.KeyState;
import org.sdlshsm.keys.KeyTable;
import org.sdlshsm.keys.KeyType;
import org.sdlshsm.keys.Role;
import org.sdlshsm.refusal.RefusedException;
import org.sdlshsm.store.Transaction;

/** Key Activation, Deactivation and Destruction, which both ends do alike (355.1-B-1 3.2.3). */
final class KeyDirectives {
  private KeyDirectives() {}

  /** Moves all the keys or none, in one transaction with {@code alongside}. */
  static void apply(
      EpContext ep, Command.KeyList command, Guard guard, Consumer<Transaction> alongside) {
    KeyState to = target(command.procedure());
    // A compromised key is out of use already: it keeps its mark, and the directive is audited.
    KeyState latest = to == KeyState.DEACTIVATED ? KeyState.COMPROMISED : to;
    ep.keys()
        .move(
            command.ids(),
            EnumSet.range(KeyState.PRE_ACTIVE, latest),
            to,
            tx -> {
              command.ids().forEach(id -> requireReady(ep.role(), KeyTable.require(tx, id), to));
              if (to != KeyState.ACTIVE) {
                guard.requireKeysFree(tx, command.ids());
              }
              alongside.accept(tx);
            });
  }

  private static KeyState target(Procedure procedure) {
    return procedure == Procedure.KEY_ACTIVATION
        ? KeyState.ACTIVE
        : procedure == Procedure.KEY_DEACTIVATION ? KeyState.DEACTIVATED : KeyState.DESTROYED;
  }

  private static void requireReady(Role role, Key key, KeyState to) {
    if (to == KeyState.DESTROYED && key.type() == KeyType.MASTER) {
      throw new RefusedException(
          key + " is a master key, and Key Destruction is for session keys; deactivate it instead");
    }
    KeyState from =
        to == KeyState.ACTIVE
            ? KeyState.PRE_ACTIVE
            : to == KeyState.DEACTIVATED ? KeyState.ACTIVE : KeyState.DEACTIVATED;
    // OTAR activates only the Initiator's master key, so the Recipient's is in use while
    // pre-active.
    boolean masterInUse = key.type() == KeyType.MASTER && key.state() == KeyState.PRE_ACTIVE;
    // The Initiator may be there already, and need the Recipient to follow.
    boolean ahead = role == Role.INITIATOR && key.state() == to;
    boolean compromised = key.state() == KeyState.COMPROMISED && to != KeyState.ACTIVE;
    if (key.state() != from && !masterInUse && !ahead && !compromised) {
      throw new RefusedException(
          key
              + " is "
              + key.state()
              + ", and must be "
              + from
              + " to become "
              + to
              + "; no key was changed");
    }
  }
}
