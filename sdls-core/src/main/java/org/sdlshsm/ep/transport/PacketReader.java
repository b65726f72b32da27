package org.sdlshsm.ep.transport;

import java.math.BigInteger;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Optional;
import org.sdlshsm.api.Result;
import org.sdlshsm.frame.FrameFormat;

/**
 * Takes the packets of one APID out of one channel's accepted frames. A packet that spans frames is
 * kept only if they all came under one SA with none of its counters missing, so that nobody can
 * splice two packets by dropping the frames between.
 */
public final class PacketReader {
  /** USLP's construction rules for variable-length frames, by the matching TC sequence flags. */
  static final List<Integer> USLP_RULES = List.of(0b101, 0b100, 0b110, 0b111);

  private static final int NO_START = -1;

  private final FrameFormat format;
  private final int apid;

  /** The start of a packet that is not yet whole. */
  private byte[] begun = new byte[0];

  private int begunUnder;
  private BigInteger expected = BigInteger.ZERO;

  public PacketReader(FrameFormat format, int apid) {
    this.format = format;
    this.apid = apid;
  }

  /** Notes any accepted frame of the link, on this channel or another, before {@link #read}. */
  public void follow(Result frame) {
    if (frame.spi().orElse(-1) == begunUnder) {
      if (!frame.counter().equals(Optional.of(expected))) {
        begun = new byte[0];
      }
      expected = expected.add(BigInteger.ONE);
    }
  }

  /** The data fields of the packets that end in this frame of the channel. */
  public List<byte[]> read(Result frame) {
    if (frame.spi().orElse(-1) != begunUnder) {
      begun = new byte[0];
    }
    begunUnder = frame.spi().orElse(-1);
    expected = frame.counter().orElse(BigInteger.ZERO).add(BigInteger.ONE);
    byte[] octets = frame.frame();
    int at = frame.dataOffset();
    int end = at + frame.dataLength();
    return switch (format.protocol()) {
      case TC ->
          take(octets, at, end, !format.segmentHeader() || (octets[5] & 0x40) != 0 ? 0 : NO_START);
      case TM -> take(octets, at, end, pointer(SpacePacket.field(octets, 4), 0x7ff));
      case AOS ->
          end - at < 2
              ? List.of()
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
    boolean packets = (octets[at] & 0x1f) == 0;
    if (packets && rule == 0 && end - at > 3) {
      return take(octets, at + 3, end, pointer(SpacePacket.field(octets, at + 1), 0xffff));
    }
    int flags = USLP_RULES.indexOf(rule);
    return packets && flags >= 0
        ? take(octets, at + 1, end, (flags & 1) != 0 ? 0 : NO_START)
        : List.of();
  }

  private static int pointer(int field, int mask) {
    return (field & mask) == mask ? NO_START : field & mask;
  }

  /**
   * Takes a frame's packet zone, in which the first new packet starts {@code pointer} octets in.
   */
  private List<byte[]> take(byte[] octets, int from, int to, int pointer) {
    if (pointer >= to - from) {
      // Only idle data.
      begun = new byte[0];
      return List.of();
    }
    int start = pointer == NO_START ? to : from + pointer;
    List<byte[]> packets = new ArrayList<>();
    if (begun.length > 0) {
      byte[] joined =
          ByteBuffer.allocate(begun.length + start - from)
              .put(begun)
              .put(octets, from, start - from)
              .array();
      boolean whole =
          joined.length >= SpacePacket.HEADER && joined.length >= SpacePacket.length(joined, 0);
      begun = whole || pointer != NO_START ? new byte[0] : joined;
      if (whole && joined.length == SpacePacket.length(joined, 0)) {
        cut(joined, 0, joined.length, packets);
      }
    }
    if (start < to) {
      begun = Arrays.copyOfRange(octets, cut(octets, start, to, packets), to);
    }
    return packets;
  }

  /** Collects whole packets, and returns where an unfinished one starts. */
  private int cut(byte[] octets, int from, int to, List<byte[]> packets) {
    int at = from;
    while (at < to && SpacePacket.startsAt(octets, at)) {
      if (to - at < SpacePacket.HEADER || to - at < SpacePacket.length(octets, at)) {
        return at;
      }
      int length = SpacePacket.length(octets, at);
      if (SpacePacket.apid(octets, at) == apid && SpacePacket.isPlain(octets, at)) {
        packets.add(Arrays.copyOfRange(octets, at + SpacePacket.HEADER, at + length));
      }
      at += length;
    }
    return to;
  }
}
