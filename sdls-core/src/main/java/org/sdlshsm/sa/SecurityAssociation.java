package org.sdlshsm.sa;

import java.math.BigInteger;
import java.util.List;
import org.sdlshsm.api.Direction;
import org.sdlshsm.frame.Channel;
import org.sdlshsm.frame.InvalidField;

/**
 * One epoch of an SA: a stretch of its life in which only its counter moved. Any other change
 * closes the epoch and starts the next. Closed epochs stay in the store, as the record of which
 * counters were used under which key.
 *
 * @param epoch the row's identity
 * @param keys none, one, or the cipher's and then the MAC's
 * @param first the counter when the epoch began. Values from here to {@code position.next()},
 *     exclusive, have been or may have been used
 * @param inDoubt whether the counter must be set by an operator, after a store was recovered
 * @param lastTransition the procedure ID that an SA Status reply gives
 */
public record SecurityAssociation(
    long epoch,
    LinkId link,
    int spi,
    SaParameters parameters,
    SaState state,
    List<KeyBinding> keys,
    List<Channel> channels,
    Window window,
    BigInteger first,
    Position position,
    boolean inDoubt,
    int lastTransition) {

  public SecurityAssociation {
    InvalidField.requireRange("spi", spi, 0, 0xffff);
    keys = List.copyOf(keys);
    channels = List.copyOf(channels);
    int needed = state == SaState.UNKEYED ? 0 : parameters.algorithm().keyCount();
    InvalidField.require(
        keys.size() == needed,
        "key",
        "count is "
            + keys.size()
            + ", but "
            + state
            + " "
            + parameters.algorithm()
            + " takes "
            + needed);
  }

  /** A new SA that is not yet in the store. */
  public static SecurityAssociation unkeyed(
      LinkId link, int spi, SaParameters parameters, Window window, Position position) {
    return new SecurityAssociation(
        0,
        link,
        spi,
        parameters,
        SaState.UNKEYED,
        List.of(),
        List.of(),
        window,
        position.next(),
        position,
        false,
        SaState.UNKEYED.code());
  }

  /** This SA in another state, with these Key IDs. A transition's ID is both states' codes. */
  public SecurityAssociation in(SaState to, List<Integer> keyIds) {
    List<KeyBinding> bound =
        keyIds.equals(keyIds())
            ? keys
            : keyIds.stream().map(id -> new KeyBinding(id, null)).toList();
    int transition = to == state ? lastTransition : (state.code() << 2) | to.code();
    return new SecurityAssociation(
        epoch,
        link,
        spi,
        parameters,
        to,
        bound,
        channels,
        window,
        first,
        position,
        inDoubt,
        transition);
  }

  public SecurityAssociation in(SaState to) {
    return in(to, to == SaState.UNKEYED ? List.of() : keyIds());
  }

  public SecurityAssociation on(List<Channel> to) {
    return new SecurityAssociation(
        epoch,
        link,
        spi,
        parameters,
        state,
        keys,
        to,
        window,
        first,
        position,
        inDoubt,
        lastTransition);
  }

  public SecurityAssociation with(Window to) {
    return new SecurityAssociation(
        epoch,
        link,
        spi,
        parameters,
        state,
        keys,
        channels,
        to,
        first,
        position,
        inDoubt,
        lastTransition);
  }

  public SecurityAssociation at(Position to) {
    return new SecurityAssociation(
        epoch,
        link,
        spi,
        parameters,
        state,
        keys,
        channels,
        window,
        first,
        to,
        inDoubt,
        lastTransition);
  }

  SecurityAssociation of(LinkId to) {
    return new SecurityAssociation(
        epoch,
        to,
        spi,
        parameters,
        state,
        keys,
        channels,
        window,
        first,
        position,
        inDoubt,
        lastTransition);
  }

  SecurityAssociation bound(List<KeyBinding> to, boolean doubt) {
    return new SecurityAssociation(
        epoch,
        link,
        spi,
        parameters,
        state,
        to,
        channels,
        window,
        first,
        position,
        doubt,
        lastTransition);
  }

  public List<Integer> keyIds() {
    return keys.stream().map(KeyBinding::id).toList();
  }

  public BigInteger next() {
    return position.next();
  }

  public boolean sends() {
    return link.direction() == Direction.SEND;
  }

  /** Whether a counter that is too low would make it repeat an IV. */
  public boolean sendsIvs() {
    return sends() && parameters.countsIvs();
  }

  /**
   * Whether its peer's window could refuse its next frame, once it has moved to {@code counter}.
   */
  public boolean outrunsPeer(BigInteger counter) {
    return sends()
        && parameters.algorithm().authenticates()
        && counter.subtract(next()).compareTo(window.size(parameters)) >= 0;
  }

  /** Whether it stopped without a Stop SA, which would have cleared its channels. */
  public boolean wasDisplaced() {
    return lastTransition == ((SaState.OPERATIONAL.code() << 2) | SaState.KEYED.code())
        && !channels.isEmpty();
  }

  /** Whether any counter of this epoch has been used. */
  public boolean wasUsed() {
    return next().compareTo(first) > 0;
  }

  public boolean covers(Channel channel) {
    for (int i = 0; i < channels.size(); i++) {
      if (channels.get(i).covers(channel)) {
        return true;
      }
    }
    return false;
  }

  public boolean overlaps(List<Channel> others) {
    return channels.stream().anyMatch(channel -> others.stream().anyMatch(channel::overlaps));
  }

  /** A value of this SA's counter, as operators type it. */
  public String hex(BigInteger counter) {
    return Counters.hex(counter, parameters.counterLength());
  }

  /** The command that sets this SA's counter, less its value. */
  public String setCounterCommand() {
    return "sdls sa set-counter --link " + link.name() + " --spi " + spi + " --next";
  }

  @Override
  public String toString() {
    return "SA " + spi + " of link '" + link.name() + "'";
  }
}
