package org.sdlshsm.simulation;

import java.math.BigInteger;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import org.sdlshsm.testing.Octets;

/**
 * Checks that no key and IV repeat, and that no frame is delivered twice. It sees the wire and what
 * the commands deliver, and is told when a stated limit comes into play.
 */
final class Observer {
  final Keys keys = new Keys();

  private final Tally tally;
  private final List<Use> uses = new ArrayList<>();
  private final Map<String, Use> byKeystream = new HashMap<>();
  private final Map<String, Optional<String>> offered = new HashMap<>();
  private final Map<String, Long> deliveries = new HashMap<>();
  private final List<Lapse> lapses = new ArrayList<>();
  private long time;
  private boolean ivsUnheard;

  /** A frame's use of a key, whose value is unknown if its OTAR never reached the wire. */
  private record Use(Frame frame, Optional<String> key, long time) {}

  /** A stretch of time that an end has forgotten within a stated limit, under one key or all. */
  private record Lapse(End end, long from, long to, Optional<String> key, Excuse excuse) {}

  Observer(Tally tally) {
    this.tally = tally;
  }

  long now() {
    return ++time;
  }

  void forgets(End end, long since, Excuse excuse) {
    lapses.add(new Lapse(end, since, now(), Optional.empty(), excuse));
  }

  void forgets(End end, String key, Excuse excuse) {
    lapses.add(new Lapse(end, 0, now(), Optional.of(key), excuse));
  }

  /** From now on an end may not know what its peer's SAs have sent. */
  void ivsMayGoUnheard() {
    ivsUnheard = true;
  }

  /** A plain user frame that is like no other. */
  byte[] newFrame(End sender) {
    byte[] plain = Frame.plain(sender, Frame.USER_CHANNEL, offered.size() + 1);
    offered.put(name(sender, plain), Optional.empty());
    return plain;
  }

  private static String name(End sender, byte[] plain) {
    return name(sender, Frame.serial(sender, plain));
  }

  private static String name(End sender, long serial) {
    return sender.link + " frame " + serial;
  }

  /** Takes a frame as it leaves its sender, and returns its data field if its key is known. */
  Optional<byte[]> sent(Frame frame) {
    tally.count(Tally.FRAMES);
    Optional<Keys.Opened> opened = keys.open(frame);
    Use use = new Use(frame, opened.map(Keys.Opened::key), now());
    if (opened.isEmpty()) {
      tally.count(Tally.UNKNOWN_KEY);
    } else if (!frame.carriesPdus()) {
      offered.replace(
          name(frame.sender(), ByteBuffer.wrap(opened.get().data()).getLong()), use.key);
    }
    uses.add(use);
    Use former = byKeystream.put(frame.keystream(use.key), use);
    if (former != null) {
      Optional<Excuse> excuse =
          former.frame.sender() == frame.sender()
              ? excuse(frame.sender(), former.time, former.key)
              : Optional.of(Excuse.KEY_CHANGED_DIRECTION).filter(unused -> ivsUnheard);
      require(
          excuse,
          Violation.Kind.IV_REPEATED,
          frame + " has the key and IV of an earlier frame, " + former.frame);
    }
    return opened.map(Keys.Opened::data);
  }

  /** Takes a plain frame as its receiver delivers it. */
  void delivered(End sender, byte[] plain) {
    String name = name(sender, plain);
    byte[] original = Frame.plain(sender, Frame.USER_CHANNEL, Frame.serial(sender, plain));
    if (!offered.containsKey(name) || !Arrays.equals(plain, original)) {
      throw new Violation(Violation.Kind.FRAME_NEVER_SENT, Octets.hex(plain) + " was delivered");
    }
    accepted(sender.peer(), name, offered.get(name));
  }

  /** Takes a frame whose PDUs the spacecraft has acted on. */
  void executed(Frame frame) {
    accepted(End.SPACECRAFT, frame + ", " + frame.hex() + ",", Optional.empty());
  }

  private void accepted(End receiver, String name, Optional<String> key) {
    tally.count(Tally.DELIVERED);
    Long former = deliveries.put(name, now());
    if (former != null) {
      require(
          excuse(receiver, former, key),
          Violation.Kind.FRAME_DELIVERED_TWICE,
          name + " was delivered again");
    }
  }

  int deliveries() {
    return deliveries.size();
  }

  private Optional<Excuse> excuse(End end, long when, Optional<String> key) {
    return lapses.stream()
        .filter(lapse -> lapse.end == end && lapse.from < when && when < lapse.to)
        .filter(lapse -> lapse.key.isEmpty() || lapse.key.equals(key))
        .map(Lapse::excuse)
        .findFirst();
  }

  private void require(Optional<Excuse> excuse, Violation.Kind kind, String what) {
    tally.count(excuse.orElseThrow(() -> new Violation(kind, what)));
  }

  /**
   * A counter above all that were ever sent under a Key ID. It stands for the records from which an
   * operator works out a value beyond doubt.
   */
  BigInteger beyond(int keyId) {
    return uses.stream()
        .filter(use -> use.key.map(keys.everUnder(keyId)::contains).orElse(true))
        .map(use -> use.frame.counter())
        .reduce(BigInteger.ZERO, BigInteger::max)
        .add(BigInteger.ONE);
  }
}
