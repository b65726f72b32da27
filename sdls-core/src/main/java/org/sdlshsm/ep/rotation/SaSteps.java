package org.sdlshsm.ep.rotation;

import java.math.BigInteger;
import java.util.List;
import java.util.Optional;
import java.util.function.Function;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;
import org.sdlshsm.ep.EpContext;
import org.sdlshsm.ep.Initiator;
import org.sdlshsm.ep.Outbox;
import org.sdlshsm.ep.pdu.ChannelId;
import org.sdlshsm.ep.pdu.Command;
import org.sdlshsm.ep.pdu.Group;
import org.sdlshsm.ep.pdu.Procedure;
import org.sdlshsm.ep.pdu.Reply;
import org.sdlshsm.ep.pdu.SaCommand;
import org.sdlshsm.frame.Channel;
import org.sdlshsm.keys.KeyTable;
import org.sdlshsm.refusal.RefusedException;
import org.sdlshsm.refusal.RejectedException;
import org.sdlshsm.sa.Associations;
import org.sdlshsm.sa.LinkDefinition;
import org.sdlshsm.sa.SaParameters;
import org.sdlshsm.sa.SaState;
import org.sdlshsm.sa.SecurityAssociation;

/** Brings one link's SAs to a state at both ends, from wherever an interruption left them. */
final class SaSteps {
  private static final String COMPARE = "'sdls ep reconcile --send' shows how the two ends stand";

  private final EpContext ep;
  private final Initiator initiator;
  private final Courier courier;
  private final LinkDefinition link;
  private final Group group;

  SaSteps(EpContext ep, Courier courier, LinkDefinition link) {
    this.ep = ep;
    this.initiator = new Initiator(ep);
    this.courier = courier;
    this.link = link;
    this.group = ep.links().groupOf(link);
  }

  /** SA Status names no key, so only a spare that starts unkeyed is known to get ours. */
  void requireSpare(int spi) {
    Optional<SaState> state = state(courier.ask(bare(Procedure.SA_STATUS, spi)));
    if (!state.equals(Optional.of(SaState.UNKEYED))) {
      throw new RefusedException(
          here(spi)
              + " is unkeyed here and "
              + state.map(SaState::toString).orElse("absent")
              + " at the spacecraft; 'sdls ep reconcile --send' shows how the two differ");
    }
  }

  /** Much may have happened to the spare since the first check. */
  void requireStillSpare(int spi) {
    if (here(spi).state() == SaState.UNKEYED) {
      requireSpare(spi);
    }
  }

  void rekey(int spi, List<Integer> keys) {
    SaCommand rekey = rekeyCommand(spi, keys);
    if (here(spi).state() == SaState.UNKEYED) {
      courier.issue(rekey);
    }
    requireKeyed(spi, keys);
    converge(spi, state -> state == SaState.UNKEYED ? rekey : null);
    requireRekeyed(spi, keys);
  }

  /** SA Status names no key, so "keyed" is not enough: the Rekey SA itself must be confirmed. */
  void requireRekeyed(int spi, List<Integer> keys) {
    SecurityAssociation sa = here(spi);
    boolean confirmed =
        ep.store()
            .read(tx -> Outbox.confirmedRekey(tx, group, spi))
            .map(pdu -> (SaCommand.Rekey) ((SaCommand) Command.decode(pdu, ep.format())).body())
            .filter(rekey -> rekey.read(sa.parameters(), ep.format()).ids().equals(keys))
            .isPresent();
    if (!confirmed) {
      throw new RejectedException(
          "no reply shows that " + sa + " has " + Plan.keys(keys) + " at the spacecraft");
    }
  }

  /** The spacecraft must not be moved to an SA that this end cannot use. */
  void requireKeyed(int spi, List<Integer> keys) {
    SecurityAssociation sa = here(spi);
    if (!sa.keyIds().equals(keys)) {
      throw new RejectedException("something else has changed the key of " + sa);
    }
    requireFit(sa);
  }

  private void requireFit(SecurityAssociation sa) {
    String problem = ep.store().read(tx -> KeyTable.unfitness(tx, sa));
    if (problem != null) {
      throw new RejectedException(sa + " " + problem);
    }
  }

  private SaCommand rekeyCommand(int spi, List<Integer> keys) {
    return initiator.rekey(group, spi, keys, null, null);
  }

  /** The receiving end starts first, and the sending end switches only once that is certain. */
  void start(int spi, List<Channel> channels) {
    SaCommand start = startCommand(spi, channels);
    if (here(spi).state() != SaState.OPERATIONAL) {
      if (group == Group.RETURN) {
        courier.issue(start);
      } else {
        courier.repeat(start);
      }
    }
    converge(spi, state -> state == SaState.OPERATIONAL ? null : start);
    follow(start);
  }

  /**
   * Has the sending end go back to an SA. Unless that was stopped at the receiving end, it acts
   * before it asks, since the replies may depend on it.
   */
  void restore(int spi, List<Channel> channels) {
    SaCommand start = startCommand(spi, channels);
    if (group == Group.FORWARD && here(spi).wasDisplaced()) {
      follow(start);
    } else if (group == Group.RETURN && here(spi).state() == SaState.OPERATIONAL) {
      courier.repeat(start);
    }
    start(spi, channels);
  }

  private void follow(SaCommand start) {
    if (here(start.spi()).state() != SaState.OPERATIONAL) {
      initiator.follow(start);
    }
  }

  private SaCommand startCommand(int spi, List<Channel> channels) {
    return new SaCommand(
        Procedure.START_SA, group, spi, new SaCommand.Start(ChannelId.of(link.format(), channels)));
  }

  boolean isInDoubt(int spi) {
    return here(spi).inDoubt();
  }

  boolean wasStarted(int spi) {
    return here(spi).state() == SaState.OPERATIONAL || here(spi).wasDisplaced();
  }

  /**
   * Refuses to give up an SA that could still serve, unless its heir does. An operator may have
   * moved the link, or retired a key, while the rotation rested.
   *
   * @param ask whether the spacecraft may have changed since it last reported on the heir
   */
  void requireHeir(int spi, int heirSpi, boolean ask) {
    SecurityAssociation leaving = here(spi);
    if (leaving.keys().isEmpty()
        || leaving.inDoubt()
        || !ep.store().read(tx -> KeyTable.areActive(tx, leaving.keyIds()))) {
      return;
    }
    SecurityAssociation heir = here(heirSpi);
    String start = "sdls ep start-sa --link " + link.name() + " --spi " + heirSpi;
    if (heir.state() != SaState.OPERATIONAL) {
      throw stranded(
          heir + " is " + heir.state(),
          heir.state() == SaState.KEYED ? "start it with '" + start + " --send'" : COMPARE);
    }
    requireFit(heir);
    if (!link.format().spread(leaving.channels()).stream().allMatch(heir::covers)) {
      throw stranded(
          heir + " lacks channels of SA " + spi,
          "stop it, and start it on the channels " + Channel.join(leaving.channels()) + " too");
    }
    if (!ask) {
      return;
    }
    Reply.SaStatus there = (Reply.SaStatus) courier.ask(bare(Procedure.SA_STATUS, heirSpi));
    if (!there.state().equals(Optional.of(SaState.OPERATIONAL))) {
      // One that was not merely stopped has lost its past, and would use its counters again.
      throw stranded(
          heir
              + " is "
              + there.state().map(SaState::toString).orElse("absent")
              + " at the spacecraft",
          there.transition() == Procedure.STOP_SA.id()
              ? "start it with '" + start + " --remote-only --send'"
              : "do not start it under this key. Stop it with 'sdls ep stop-sa --link "
                  + link.name()
                  + " --spi "
                  + heirSpi
                  + " --send', and abandon the rotation");
    }
  }

  private static RejectedException stranded(String cause, String fix) {
    return new RejectedException(cause + ", so the link would be left without an SA; " + fix);
  }

  void stop(int spi) {
    SaCommand stop = bare(Procedure.STOP_SA, spi);
    if (wasStarted(spi)) {
      courier.issue(stop);
    }
    converge(spi, state -> state == SaState.OPERATIONAL ? stop : null);
  }

  void expire(int spi) {
    SaCommand expire = bare(Procedure.EXPIRE_SA, spi);
    if (here(spi).state() == SaState.KEYED) {
      courier.issue(expire);
    }
    converge(
        spi,
        state ->
            switch (state) {
              case OPERATIONAL -> bare(Procedure.STOP_SA, spi);
              case KEYED -> expire;
              case UNKEYED -> null;
            });
  }

  /** What is known of the frames under an SA since its rekeying. */
  enum Traffic {
    NONE,
    CROSSED,
    /** Some were sent, and none was accepted. */
    REFUSED
  }

  /** The sender is looked at before the receiver, so that no frame counted is still on its way. */
  Traffic traffic(int spi, List<Integer> keys) {
    SaParameters parameters = here(spi).parameters();
    if (!parameters.algorithm().authenticates()) {
      return Traffic.NONE;
    }
    BigInteger start =
        ((SaCommand.Rekey) rekeyCommand(spi, keys).body()).read(parameters, ep.format()).arsn();
    boolean before = lastHere(spi).compareTo(start) > 0;
    boolean there =
        ((Reply.Arsn) courier.ask(bare(Procedure.READ_ARSN, spi))).last().compareTo(start) > 0;
    boolean forward = group == Group.FORWARD;
    if (forward ? there : lastHere(spi).compareTo(start) > 0) {
      return Traffic.CROSSED;
    }
    return (forward ? before : there) ? Traffic.REFUSED : Traffic.NONE;
  }

  BigInteger lastHere(int spi) {
    return ep.engines().paused(link.name(), () -> here(spi)).next().subtract(BigInteger.ONE);
  }

  /** Takes this link's directives about these SAs off the pending list. */
  void settle(int... spis) {
    courier.settle(
        command ->
            command instanceof SaCommand sa
                && sa.group() == group
                && !(sa.body() instanceof SaCommand.Value)
                && IntStream.of(spis).anyMatch(spi -> spi == sa.spi()));
  }

  private void converge(int spi, Function<SaState, @Nullable SaCommand> remedy) {
    courier.converge(
        bare(Procedure.SA_STATUS, spi),
        reply -> {
          SaState state =
              state(reply)
                  .orElseThrow(() -> new RejectedException("the spacecraft has no SA " + spi));
          return Optional.ofNullable(remedy.apply(state))
              .map(command -> () -> courier.repeat(command));
        });
  }

  private static Optional<SaState> state(Reply status) {
    return ((Reply.SaStatus) status).state();
  }

  private SaCommand bare(Procedure procedure, int spi) {
    return SaCommand.bare(procedure, group, spi);
  }

  private SecurityAssociation here(int spi) {
    return ep.store().read(tx -> Associations.require(tx, link.name(), spi));
  }
}
