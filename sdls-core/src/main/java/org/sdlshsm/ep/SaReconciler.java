package org.sdlshsm.ep;

import java.math.BigInteger;
import java.util.List;
import java.util.Optional;
import java.util.OptionalLong;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import org.sdlshsm.ep.pdu.Command;
import org.sdlshsm.ep.pdu.Group;
import org.sdlshsm.ep.pdu.Procedure;
import org.sdlshsm.ep.pdu.Reply;
import org.sdlshsm.ep.pdu.SaCommand;
import org.sdlshsm.sa.SaState;
import org.sdlshsm.sa.SaTable;
import org.sdlshsm.sa.SecurityAssociation;
import org.sdlshsm.sa.Window;
import org.sdlshsm.store.Transaction;

/** Compares what the Recipient reports of one SA with the Initiator's own. */
final class SaReconciler {
  private final EpContext ep;
  private final Transaction tx;
  private final Group group;
  private final int spi;
  private final Optional<SecurityAssociation> here;

  SaReconciler(EpContext ep, Transaction tx, Group group, int spi) {
    this.ep = ep;
    this.tx = tx;
    this.group = group;
    this.spi = spi;
    this.here = ep.links().find(tx, group, spi);
  }

  List<Finding> state(Reply.SaStatus status) {
    OptionalLong asked = Outbox.answered(tx, Subjects.reply(Procedure.SA_STATUS, group, spi));
    String subject = Subjects.state(group, spi);
    if (status.state().isEmpty()) {
      // An SA that is not there gives no ARSN.
      Outbox.answered(tx, Subjects.reply(Procedure.READ_ARSN, group, spi));
    }
    if (!here.map(SecurityAssociation::state).equals(status.state())) {
      return List.of(Reconciler.differs(stateDifference(status), Outbox.awaiting(tx, subject)));
    }
    if (here.isEmpty()) {
      confirm(Subjects.arsn(group, spi), asked);
    }
    if (keysAreUnproven()) {
      if (here.filter(sa -> !sa.sends() && hasCarried(sa)).isEmpty()) {
        return inconclusive(
            "under its old keys too, so its directives stay unconfirmed until a frame has crossed"
                + " under the new ones");
      }
    } else if (cameBackChanged()) {
      return inconclusive(
          "with its old channels or parameters too; look for its directives in 'sdls ep dump-log',"
              + " then use 'sdls ep confirm'");
    }
    confirm(subject, asked);
    return List.of();
  }

  private String stateDifference(Reply.SaStatus status) {
    Optional<SaState> state = here.map(SecurityAssociation::state);
    String hint = "";
    if (status.state().orElse(null) == SaState.OPERATIONAL
        && here.filter(SecurityAssociation::wasDisplaced).isPresent()) {
      hint = "; another SA took its channels, so stop it";
    } else if (state.orElse(null) == SaState.OPERATIONAL
        && status.transition() == Procedure.STOP_SA.id()) {
      hint = "; if another SA took its channels, stop it";
    }
    return "SA "
        + spi
        + " of the "
        + group
        + " is "
        + name(state)
        + " here and "
        + name(status.state())
        + " at the Recipient"
        + hint;
  }

  private static String name(Optional<SaState> state) {
    return state.map(SaState::toString).orElse("absent");
  }

  private List<Finding> inconclusive(String how) {
    return List.of(
        Finding.fine("SA " + spi + " of the " + group + " would be in this state " + how));
  }

  /** SA Status names no key, so it cannot tell a change of keys from the loss of all its steps. */
  private boolean keysAreUnproven() {
    return here.filter(sa -> !sa.keys().isEmpty()).isPresent() && isPending(Procedure.EXPIRE_SA);
  }

  /** Nor does it name channels or parameters, so a step down and one back up may both be lost. */
  private boolean cameBackChanged() {
    if (here.isEmpty()) {
      return false;
    }
    SecurityAssociation sa = here.get();
    boolean restarted = sa.state() == SaState.OPERATIONAL && isPending(Procedure.STOP_SA);
    boolean remade = isPending(Procedure.DELETE_SA);
    return SaTable.history(tx, sa.link().name(), spi).stream()
        .anyMatch(
            old ->
                (restarted
                        && old.state() == SaState.OPERATIONAL
                        && !old.channels().equals(sa.channels()))
                    || (remade && !old.parameters().equals(sa.parameters())));
  }

  private boolean isPending(Procedure procedure) {
    return pending(Subjects.state(group, spi))
        .anyMatch(command -> command.procedure() == procedure);
  }

  /** Whether it has sent or accepted a frame since it got its keys. */
  private boolean hasCarried(SecurityAssociation sa) {
    return SaTable.history(tx, sa.link().name(), spi).stream()
        .takeWhile(epoch -> epoch.keys().equals(sa.keys()))
        .anyMatch(SecurityAssociation::wasUsed);
  }

  List<Finding> counter(BigInteger lastThere) {
    OptionalLong asked = Outbox.answered(tx, Subjects.reply(Procedure.READ_ARSN, group, spi));
    if (here.isEmpty()) {
      return List.of();
    }
    SecurityAssociation sa = here.get();
    BigInteger there = lastThere.add(BigInteger.ONE);
    String subject = Subjects.arsn(group, spi);
    String problem = counterProblem(sa, there);
    if (problem == null) {
      confirm(subject, asked);
      if (keysAreUnproven() && sa.sends() && sa.wasUsed() && there.equals(sa.next())) {
        confirm(Subjects.state(group, spi), asked);
      }
      return List.of();
    }
    List<Long> pending =
        Stream.of(subject, Subjects.state(group, spi))
            .flatMap(one -> Outbox.awaiting(tx, one).stream())
            .sorted()
            .toList();
    return List.of(
        Reconciler.differs(
            sa
                + " has next counter "
                + sa.hex(sa.next())
                + " here and "
                + sa.hex(there)
                + " at the Recipient, which "
                + problem,
            pending));
  }

  /** Frames in flight or lost leave a gap. It matters only if the next frame would be refused. */
  private @Nullable String counterProblem(SecurityAssociation sa, BigInteger there) {
    Optional<BigInteger> set =
        pending(Subjects.arsn(group, spi))
            .map(command -> ((SaCommand.Value) command.body()).value().add(BigInteger.ONE))
            .reduce((earlier, later) -> later);
    if (set.filter(next -> there.compareTo(next.min(sa.next())) < 0).isPresent()) {
      return "is below where this end last set it";
    }
    if (sa.state() == SaState.UNKEYED) {
      return null;
    }
    BigInteger next = sa.next().max(BigInteger.ONE);
    BigInteger lead = sa.sends() ? next.subtract(there) : there.subtract(next);
    if (lead.signum() < 0 && sa.sends()) {
      return "refuses this end's frames as replays; move this end with '"
          + sa.setCounterCommand()
          + " "
          + sa.hex(there)
          + "'";
    }
    if (!sa.sends() && there.compareTo(sa.first()) < 0) {
      return "sends what this end refuses as replays; set both with 'sdls ep set-arsn'";
    }
    return !sa.window().equals(Window.UNKNOWN)
            && lead.compareTo(sa.window().size(sa.parameters())) >= 0
        ? "is beyond the window of " + sa.window() + "; set both with 'sdls ep set-arsn'"
        : null;
  }

  private Stream<SaCommand> pending(String subject) {
    return Outbox.awaiting(tx, subject).stream()
        .map(number -> (SaCommand) Command.decode(Outbox.require(tx, number).pdu(), ep.format()));
  }

  private void confirm(String subject, OptionalLong asked) {
    asked.ifPresent(number -> Outbox.confirm(tx, subject, number));
  }
}
