package org.sdlshsm.ep;

import java.math.BigInteger;
import java.util.List;
import java.util.Set;
import java.util.function.Consumer;
import org.sdlshsm.ep.pdu.ChannelId;
import org.sdlshsm.ep.pdu.Procedure;
import org.sdlshsm.ep.pdu.SaCommand;
import org.sdlshsm.ep.pdu.SaTemplate;
import org.sdlshsm.ep.pdu.Width;
import org.sdlshsm.frame.Channel;
import org.sdlshsm.keys.KeyTable;
import org.sdlshsm.keys.Role;
import org.sdlshsm.refusal.RefusedException;
import org.sdlshsm.sa.Associations;
import org.sdlshsm.sa.IvLedger;
import org.sdlshsm.sa.LinkDefinition;
import org.sdlshsm.sa.Position;
import org.sdlshsm.sa.SaParameters;
import org.sdlshsm.sa.SaState;
import org.sdlshsm.sa.SaTable;
import org.sdlshsm.sa.SecurityAssociation;
import org.sdlshsm.sa.Window;
import org.sdlshsm.store.Transaction;

/**
 * The SA management procedures that change something, which both ends do alike (355.1-B-1 3.3.3).
 */
final class SaDirectives {
  private final EpContext ep;
  private final Transaction tx;
  private final LinkDefinition link;
  private final SaCommand command;
  private final Guard guard;

  private SaDirectives(
      EpContext ep, Transaction tx, LinkDefinition link, SaCommand command, Guard guard) {
    this.guard = guard;
    this.ep = ep;
    this.tx = tx;
    this.link = link;
    this.command = command;
  }

  /** Carries a command out, in one transaction with {@code alongside}. */
  static void apply(EpContext ep, SaCommand command, Guard guard, Consumer<Transaction> alongside) {
    LinkDefinition link =
        ep.store().read(tx -> ep.links().having(tx, command.group(), command.spi()));
    ep.engines()
        .changeAssociations(
            link.name(),
            tx ->
                guard.around(
                    tx,
                    () -> {
                      new SaDirectives(ep, tx, link, command, guard).run();
                      alongside.accept(tx);
                      return command;
                    }));
  }

  private void run() {
    SaCommand.Body body = command.body();
    if (body instanceof SaTemplate template) {
      create(template);
    } else if (body instanceof SaCommand.Rekey rekey) {
      rekey(sa(SaState.UNKEYED), rekey);
    } else if (body instanceof SaCommand.Start start) {
      start(sa(SaState.KEYED), start.channels());
    } else if (body instanceof SaCommand.Value value) {
      set(Associations.require(tx, link.name(), command.spi()), value);
    } else if (command.procedure() == Procedure.STOP_SA) {
      stop();
    } else if (command.procedure() == Procedure.EXPIRE_SA) {
      expire(sa(SaState.KEYED));
    } else {
      SaTable.close(tx, link.name(), sa(SaState.UNKEYED).spi());
    }
  }

  private SecurityAssociation sa(SaState needed) {
    SecurityAssociation sa = Associations.require(tx, link.name(), command.spi());
    if (sa.state() != needed) {
      throw new RefusedException(
          sa
              + " is "
              + sa.state()
              + ", and "
              + command.procedure()
              + " needs it "
              + needed
              + "; an SA goes up by rekey and start, and down by stop and expire");
    }
    return sa;
  }

  private void create(SaTemplate template) {
    SaTable.find(tx, link.name(), command.spi())
        .ifPresent(
            sa -> {
              throw new RefusedException(sa + " exists already; use another SPI");
            });
    SaParameters parameters = template.parameters(link.format());
    Window window = template.window(Window.usual(link.format().protocol(), link.direction()));
    Position start = template.start(parameters);
    putAt(SecurityAssociation.unkeyed(link.id(), command.spi(), parameters, window, start), start);
  }

  private void rekey(SecurityAssociation sa, SaCommand.Rekey rekey) {
    SaCommand.NewKeys keys = rekey.read(sa.parameters(), ep.format());
    if (Set.copyOf(keys.ids()).size() < keys.ids().size()) {
      throw new RefusedException(
          sa + " would have one key for both its cipher and its MAC; give each its own");
    }
    SecurityAssociation keyed = sa.in(SaState.KEYED, keys.ids());
    requireFit(keyed);
    BigInteger next = keys.arsn().add(BigInteger.ONE);
    BigInteger iv = keys.iv();
    putAt(
        keyed,
        Position.of(
            sa.parameters(),
            !sa.parameters().countsBySn()
                ? next
                : iv == null ? sa.position().nextIv() : iv.add(BigInteger.ONE),
            next));
  }

  private void expire(SecurityAssociation sa) {
    if (ep.role() == Role.INITIATOR && sa.wasDisplaced()) {
      throw new RefusedException(
          sa
              + " lost its channels to another SA, but is still operational at the Recipient; stop"
              + " it first");
    }
    Associations.put(tx, sa.in(SaState.UNKEYED).on(List.of()));
  }

  /** Also refuses what the other end would, since the Initiator cannot take a directive back. */
  private void putAt(SecurityAssociation sa, Position position) {
    if (sa.parameters().counterLength() == 0) {
      Associations.put(tx, sa);
      return;
    }
    SecurityAssociation moved = Associations.putAt(tx, sa, position);
    BigInteger floor = Associations.floorOfOthers(tx, moved);
    if (moved.next().compareTo(floor) < 0) {
      throw new RefusedException(
          sa
              + " has sent frames up to "
              + sa.hex(floor.subtract(BigInteger.ONE))
              + " under this key, and no directive takes a sender back; use that ARSN or more, or a"
              + " new key");
    }
    guard.requireIvsFree(tx, moved);
    OneDirection.require(tx, moved);
  }

  private void start(SecurityAssociation sa, List<ChannelId> ids) {
    List<Channel> channels = ids.stream().map(id -> id.on(link.format())).toList();
    channels.forEach(link.format()::requireSecurable);
    guard.requireChannelsFree(tx, link.name(), channels);
    if (ep.role() == Role.INITIATOR && sa.wasDisplaced()) {
      requireStillOn(sa, channels);
    }
    // An SA that cannot work must not take a channel from one that does.
    requireFit(sa);
    String obstacle =
        sa.sends() && sa.parameters().counterLength() > 0 ? IvLedger.room(tx, sa).obstacle() : null;
    if (obstacle != null) {
      throw new RefusedException(sa + " could not send: " + obstacle);
    }
    Associations.start(tx, link.format(), sa, link.format().gather(channels));
  }

  /**
   * The Recipient never stopped a displaced SA, so it refuses Start SA and keeps the old channels.
   */
  private void requireStillOn(SecurityAssociation sa, List<Channel> channels) {
    List<SecurityAssociation> sinceStop =
        SaTable.history(tx, link.name(), sa.spi()).stream()
            .takeWhile(epoch -> epoch.state() == SaState.OPERATIONAL || epoch.wasDisplaced())
            .toList();
    if (!channels.stream()
        .allMatch(one -> sinceStop.stream().anyMatch(epoch -> epoch.covers(one)))) {
      throw new RefusedException(
          sa + " is still operational at the Recipient, on other channels; stop it first");
    }
  }

  private void requireFit(SecurityAssociation sa) {
    String problem = KeyTable.unfitness(tx, sa);
    if (problem != null) {
      throw new RefusedException(sa + " " + problem);
    }
  }

  /** A takeover stops the old SA at the sending end only, so Stop SA must still pass at both. */
  private void stop() {
    SecurityAssociation sa = Associations.require(tx, link.name(), command.spi());
    Associations.put(
        tx, (sa.wasDisplaced() ? sa : sa(SaState.OPERATIONAL)).in(SaState.KEYED).on(List.of()));
  }

  private void set(SecurityAssociation sa, SaCommand.Value value) {
    if (!sa.parameters().algorithm().authenticates()) {
      throw new RefusedException(sa + " does not authenticate, so it has no ARSN and no window");
    }
    if (value.field() == Width.WINDOW) {
      Associations.put(tx, sa.with(Window.of(value.value())));
    } else {
      putAt(sa, sa.position().at(value.value().add(BigInteger.ONE)));
    }
  }
}
