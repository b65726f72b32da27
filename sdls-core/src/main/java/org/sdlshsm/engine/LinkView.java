package org.sdlshsm.engine;

import static java.util.Objects.requireNonNull;

import java.time.Duration;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Function;
import java.util.function.IntFunction;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;
import org.sdlshsm.api.Status;
import org.sdlshsm.frame.BadFrame;
import org.sdlshsm.frame.Channel;
import org.sdlshsm.hsm.token.Token;
import org.sdlshsm.keys.Key;
import org.sdlshsm.keys.KeyFit;
import org.sdlshsm.keys.KeyTable;
import org.sdlshsm.sa.LinkDefinition;
import org.sdlshsm.sa.SaState;
import org.sdlshsm.sa.SaTable;
import org.sdlshsm.sa.SecurityAssociation;
import org.sdlshsm.store.Store;

/** A link's SAs and their keys, as of one revision of the store. Its link's lock guards it. */
final class LinkView implements AutoCloseable {
  private final LinkDefinition link;
  private final Store store;
  private final OpenKeys keys;
  private final Duration horizon;
  private final Map<Channel, LiveSa> byChannel = new HashMap<>();
  private Map<Integer, LiveSa> bySpi = Map.of();
  private long revision = -1;

  private record Snapshot(long revision, List<SecurityAssociation> associations, List<Key> keys) {}

  LinkView(LinkDefinition link, Store store, Token token, Duration horizon) {
    this.link = link;
    this.store = store;
    this.keys = new OpenKeys(token);
    this.horizon = horizon;
  }

  long revision() {
    return revision;
  }

  boolean isOutdated() {
    return store.revision() > revision;
  }

  /** Reads the store again. An SA whose epoch goes on keeps its counter and its reservation. */
  void reload() {
    Snapshot now =
        store.read(
            tx -> new Snapshot(tx.revision(), SaTable.of(tx, link.name()), KeyTable.all(tx)));
    Map<Integer, Key> ring =
        now.keys().stream().collect(Collectors.toMap(Key::id, Function.identity()));
    Map<Integer, LiveSa> fresh = new HashMap<>();
    byChannel.clear();
    for (SecurityAssociation stored : now.associations()) {
      LiveSa sa = bySpi.get(stored.spi());
      if (sa == null || sa.stored.epoch() != stored.epoch()) {
        sa = new LiveSa(stored, link.format(), horizon);
      }
      equip(sa, stored, ring);
      fresh.put(stored.spi(), sa);
      if (stored.state() == SaState.OPERATIONAL) {
        for (Channel channel : stored.channels()) {
          byChannel.put(channel, sa);
        }
      }
    }
    bySpi = fresh;
    revision = now.revision();
    keys.sweep();
  }

  private void equip(LiveSa sa, SecurityAssociation stored, Map<Integer, Key> ring) {
    String problem = problem(link, stored, ring::get);
    if (problem == null) {
      sa.enable(stored.keyIds().stream().map(id -> keys.of(requireNonNull(ring.get(id)))).toList());
    } else {
      sa.disable(problem);
    }
  }

  /** Why the SA cannot carry frames, as words that follow its name; null if it can. */
  static @Nullable String problem(
      LinkDefinition link, SecurityAssociation sa, IntFunction<@Nullable Key> ring) {
    if (sa.link().direction() != link.direction()) {
      return "was made for the other direction; define the link under a new name";
    }
    if (sa.state() != SaState.OPERATIONAL) {
      return "is " + sa.state() + ", not operational";
    }
    return KeyFit.problem(sa, ring);
  }

  /** Whether this is still its SPI's epoch, and may still be used. */
  boolean isUsable(LiveSa sa) {
    return bySpi.get(sa.stored.spi()) == sa && sa.isEnabled();
  }

  /** The one operational SA that sends on a channel (355.0-B-2 4.2.3.2.1). */
  LiveSa senderOn(Channel channel) throws BadFrame {
    LiveSa sa = byChannel.get(channel);
    if (sa == null) {
      sa = byChannel.get(channel.wholeVc());
    }
    if (sa == null) {
      throw new BadFrame(
          Status.INVALID_SPI,
          "no operational SA covers channel "
              + channel
              + "; add one, or list the channel in clear-channels");
    }
    return sa;
  }

  /** The SA that a frame names, if it covers the frame's channel (355.0-B-2 4.2.4.3). */
  LiveSa named(int spi, Channel channel) throws BadFrame {
    LiveSa sa = bySpi.get(spi);
    if (sa == null) {
      throw new BadFrame(Status.INVALID_SPI, "the link has no SA " + spi);
    }
    if (sa.stored.state() == SaState.OPERATIONAL && !sa.stored.covers(channel)) {
      throw new BadFrame(Status.INVALID_SPI, "SA " + spi + " does not cover channel " + channel);
    }
    return sa;
  }

  @Override
  public void close() {
    keys.close();
  }
}
