package org.sdlshsm.ep.rotation;

import java.math.BigInteger;
import java.util.List;
import java.util.Optional;
import java.util.function.Function;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;
import org.sdlshsm.api.RefusedException;
import org.sdlshsm.api.RejectedException;
import org.sdlshsm.ep.EpContext;
import org.sdlshsm.ep.Initiator;
import org.sdlshsm.ep.pdu.ChannelId;
import org.sdlshsm.ep.pdu.Group;
import org.sdlshsm.ep.pdu.Procedure;
import org.sdlshsm.ep.pdu.Reply;
import org.sdlshsm.ep.pdu.SaCommand;
import org.sdlshsm.frame.Channel;
import org.sdlshsm.sa.Associations;
import org.sdlshsm.sa.LinkDefinition;
import org.sdlshsm.sa.SaParameters;
import org.sdlshsm.sa.SaState;
import org.sdlshsm.sa.SecurityAssociation;

/** Brings one link's SAs to a state at both ends, from wherever an interruption left them. */
final class SaSteps {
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

  void rekey(int spi, List<Integer> keys) {
    SaCommand rekey = rekeyCommand(spi, keys);
    if (here(spi).state() == SaState.UNKEYED) {
      courier.issue(rekey);
    }
    if (!here(spi).keyIds().equals(keys)) {
      throw new RejectedException("something else has given " + here(spi) + " another key");
    }
    converge(spi, state -> state == SaState.UNKEYED ? rekey : null);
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
   * Has the sending end go back to an SA that the receiving end never stopped. It acts before it
   * asks, since the replies may depend on it.
   */
  void restore(int spi, List<Channel> channels) {
    SaCommand start = startCommand(spi, channels);
    if (group == Group.FORWARD) {
      follow(start);
    } else {
      courier.repeat(start);
      converge(spi, state -> state == SaState.OPERATIONAL ? null : start);
    }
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

  /** An operator may have moved the link by hand while the rotation rested. */
  void requireWorking(int spi) {
    if (here(spi).state() != SaState.OPERATIONAL) {
      throw new RejectedException(
          here(spi)
              + " is "
              + here(spi).state()
              + ", so the link would be left without an SA; start it with 'sdls ep start-sa'");
    }
  }

  void stop(int spi) {
    SaCommand stop = bare(Procedure.STOP_SA, spi);
    if (here(spi).state() == SaState.OPERATIONAL || here(spi).wasDisplaced()) {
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
