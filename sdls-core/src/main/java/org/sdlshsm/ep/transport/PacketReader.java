package org.sdlshsm.ep.transport;

import java.math.BigInteger;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.stream.IntStream;
import org.sdlshsm.api.Result;
import org.sdlshsm.frame.FrameFormat;

/**
 * Takes the packets of one APID out of one channel's accepted frames. A packet that spans frames is
 * kept only if they all came under one SA with none of its counters missing, so that nobody can
 * splice two packets by dropping the frames between. All else but idle data becomes a {@link Loss}.
 */
public final class PacketReader {
  /** USLP's construction rules for variable-length frames, by the matching TC sequence flags. */
  static final List<Integer> USLP_RULES = List.of(0b101, 0b100, 0b110, 0b111);

  /** The USLP Protocol ID of idle data. */
  private static final int USLP_IDLE = 0x1f;

  private static final int NO_START = -1;
  private static final int ONLY_IDLE = -2;

  private final FrameFormat format;
  private final int apid;

  /** The start of a packet that is not yet whole. */
  private byte[] begun = new byte[0];

  private int begunUnder;
  private BigInteger expected = BigInteger.ZERO;

  private final List<Loss> losses = new ArrayList<>();

  /** What the frame in hand holds that is not under our APID. */
  private final Set<String> foreign = new LinkedHashSet<>();

  /**
   * Authentic data that gave no PDUs.
   *
   * @param serious false if it only shared a frame with a packet of PDUs
   */
  public record Loss(String what, boolean serious) {}

  public PacketReader(FrameFormat format, int apid) {
    this.format = format;
    this.apid = apid;
  }

  /** Notes any accepted frame of the link, on this channel or another, before {@link #read}. */
  public void follow(Result frame) {
    if (frame.spi().orElse(-1) == begunUnder) {
      if (!frame.counter().equals(Optional.of(expected))) {
        abandon("a frame of its SA is missing");
      }
      expected = expected.add(BigInteger.ONE);
    }
  }

  /** The data fields of the packets that end in this frame of the channel. */
  public List<byte[]> read(Result frame) {
    if (frame.spi().orElse(-1) != begunUnder) {
      abandon("the next frame came under another SA");
    }
    begunUnder = frame.spi().orElse(-1);
    expected = frame.counter().orElse(BigInteger.ZERO).add(BigInteger.ONE);
    List<byte[]> packets = unpack(frame);
    boolean alone = packets.isEmpty() && !isOurs(begun);
    foreign.forEach(what -> losses.add(new Loss(what, alone)));
    foreign.clear();
    return packets;
  }

  /** Gives up an unfinished packet, at the end of the input. */
  public void finish() {
    abandon("the input ended");
  }

  /** What has been lost since this was last called. */
  public List<Loss> takeLosses() {
    List<Loss> taken = List.copyOf(losses);
    losses.clear();
    return taken;
  }

  private void abandon(String why) {
    if (isOurs(begun)) {
      losses.add(
          new Loss("a packet of PDUs is incomplete, since " + why + "; have it sent again", true));
    }
    begun = new byte[0];
  }

  private boolean isOurs(byte[] start) {
    return start.length > 1 && SpacePacket.apid(start, 0) == apid;
  }

  private List<byte[]> notPackets() {
    foreign.add("data that is not a Space Packet was ignored; check how the peer frames its PDUs");
    return List.of();
  }

  private List<byte[]> unpack(Result frame) {
    byte[] octets = frame.frame();
    int at = frame.dataOffset();
    int end = at + frame.dataLength();
    return switch (format.protocol()) {
      case TC ->
          take(octets, at, end, !format.segmentHeader() || (octets[5] & 0x40) != 0 ? 0 : NO_START);
      case TM -> take(octets, at, end, pointer(SpacePacket.field(octets, 4), 0x7ff));
      case AOS ->
          end - at < 2
              ? notPackets()
              : take(
                  octets,
                  at + 2,
                  end,
                  pointer(
                      SpacePacket.field(octets, at), format.frameLength() > 2048 ? 0xffff : 0x7ff));
      case USLP -> uslp(octets, at, end);
    };
  }

  private List<byte[]> uslp(byte[] octets, int at, int end) {
    int rule = (octets[at] & 0xff) >> 5;
    if ((octets[at] & 0x1f) == USLP_IDLE) {
      return List.of();
    }
    boolean packets = (octets[at] & 0x1f) == 0;
    if (packets && rule == 0 && end - at > 3) {
      return take(octets, at + 3, end, pointer(SpacePacket.field(octets, at + 1), 0xffff));
    }
    int flags = USLP_RULES.indexOf(rule);
    return packets && flags >= 0
        ? take(octets, at + 1, end, (flags & 1) != 0 ? 0 : NO_START)
        : notPackets();
  }

  private static int pointer(int field, int mask) {
    int pointer = field & mask;
    return pointer == mask ? NO_START : pointer == mask - 1 ? ONLY_IDLE : pointer;
  }

  /**
   * Takes a frame's packet zone, in which the first new packet starts {@code pointer} octets in.
   */
  private List<byte[]> take(byte[] octets, int from, int to, int pointer) {
    if (pointer == ONLY_IDLE || pointer >= to - from) {
      abandon("the next frame does not continue it");
      return pointer == ONLY_IDLE || from == to ? List.of() : notPackets();
    }
    int start = pointer == NO_START ? to : from + pointer;
    List<byte[]> packets = new ArrayList<>();
    if (begun.length > 0) {
      join(Arrays.copyOfRange(octets, from, start), pointer == NO_START, packets);
    } else if (start > from) {
      foreign.add("the rest of a packet whose start did not arrive was ignored");
    }
    if (start < to) {
      begun = Arrays.copyOfRange(octets, cut(octets, start, to, packets), to);
    }
    return packets;
  }

  private void join(byte[] more, boolean mayGoOn, List<byte[]> packets) {
    begun = ByteBuffer.allocate(begun.length + more.length).put(begun).put(more).array();
    int length =
        begun.length < SpacePacket.HEADER ? Integer.MAX_VALUE : SpacePacket.length(begun, 0);
    if (begun.length == length) {
      collect(begun, 0, packets);
      begun = new byte[0];
    } else if (begun.length > length || !mayGoOn) {
      abandon("its length field does not match its frames");
    }
  }

  /** Collects whole packets, and returns where an unfinished one starts. */
  private int cut(byte[] octets, int from, int to, List<byte[]> packets) {
    int at = from;
    while (at < to) {
      if (!SpacePacket.startsAt(octets, at)) {
        if (!isFill(octets, at, to)) {
          notPackets();
        }
        break;
      }
      if (to - at < SpacePacket.HEADER || to - at < SpacePacket.length(octets, at)) {
        if (to - at > 1 && !isFill(octets, at, to)) {
          noteForeign(SpacePacket.apid(octets, at));
        }
        return at;
      }
      if (SpacePacket.apid(octets, at) == apid || !isFill(octets, at, to)) {
        collect(octets, at, packets);
        at += SpacePacket.length(octets, at);
      } else {
        break;
      }
    }
    return to;
  }

  /** Some peers fill a frame with one repeated octet, in place of an idle packet. */
  private static boolean isFill(byte[] octets, int from, int to) {
    return IntStream.range(from, to).allMatch(at -> octets[at] == octets[from]);
  }

  private void collect(byte[] octets, int at, List<byte[]> packets) {
    int its = SpacePacket.apid(octets, at);
    if (its != apid) {
      noteForeign(its);
    } else if (SpacePacket.hasSecondaryHeader(octets, at)) {
      unreadable("has its secondary header flag set");
    } else if (SpacePacket.isSegment(octets, at)) {
      unreadable("is a segment, by its sequence flags");
    } else {
      packets.add(
          Arrays.copyOfRange(octets, at + SpacePacket.HEADER, at + SpacePacket.length(octets, at)));
    }
  }

  private void noteForeign(int its) {
    if (its != apid && its != SpacePacket.IDLE_APID) {
      foreign.add("a packet with APID " + its + " was ignored, since ep.apid is " + apid);
    }
  }

  private void unreadable(String why) {
    losses.add(
        new Loss(
            "a packet with APID "
                + apid
                + " was ignored, since it "
                + why
                + "; the peer must send PDUs in unsegmented packets with no secondary header",
            true));
  }
}
