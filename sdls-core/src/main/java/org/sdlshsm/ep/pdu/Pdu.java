package org.sdlshsm.ep.pdu;

import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HexFormat;
import java.util.List;
import org.sdlshsm.refusal.RefusedException;
import org.sdlshsm.refusal.RejectedException;
import org.sdlshsm.sa.Counters;

/** A tag, and the data field that follows its length (355.1-B-1 5.3). */
public record Pdu(int tag, byte[] data) {
  public static final int HEADER = 3;

  /** The Length field counts bits, in 16 of them. */
  public static final int LONGEST_DATA = 0xffff / 8;

  public static final int REPLY = 0x80;

  public Pdu {
    if (data.length > LONGEST_DATA) {
      throw new RefusedException(
          "the PDU would have "
              + data.length
              + " octets of data, and the limit is "
              + LONGEST_DATA
              + "; ask for less at a time");
    }
  }

  /** The PDUs that fill {@code octets}. If one's length is wrong, none of them can be trusted. */
  public static List<Pdu> split(byte[] octets) {
    List<Pdu> pdus = new ArrayList<>();
    int at = 0;
    do {
      String which = at == 0 ? "the PDU" : "the PDU at octet " + at;
      int left = octets.length - at - HEADER;
      if (left < 0) {
        throw new RejectedException(
            which
                + " has "
                + (left + HEADER)
                + " octets, too few for a tag and a Length; check that it was copied whole, and"
                + " that Length counts bits");
      }
      int bits = (int) Counters.read(octets, at + 1, 2).longValue();
      if (bits % 8 != 0 || bits / 8 > left) {
        throw new RejectedException(
            which
                + " gives a Length of "
                + bits
                + ", but "
                + 8 * left
                + " bits follow; Length counts the bits of the data field, not its octets"
                + " (355.1-B-1 5.3.2.3)");
      }
      pdus.add(
          new Pdu(
              octets[at] & 0xff, Arrays.copyOfRange(octets, at + HEADER, at + HEADER + bits / 8)));
      at += HEADER + bits / 8;
    } while (at < octets.length);
    return pdus;
  }

  public static byte[] join(List<Pdu> pdus) {
    PduWriter out = new PduWriter();
    pdus.forEach(pdu -> out.octets(pdu.encode()));
    return out.toArray();
  }

  public byte[] encode() {
    return ByteBuffer.allocate(HEADER + data.length)
        .put((byte) tag)
        .putShort((short) (8 * data.length))
        .put(data)
        .array();
  }

  public boolean isReply() {
    return (tag & REPLY) != 0;
  }

  /** The procedure that the tag names. */
  public Procedure procedure() {
    return Procedure.of(tag)
        .filter(procedure -> !isReply() || procedure.hasReply())
        .orElseThrow(
            () ->
                new RejectedException(
                    "the tag %02x is %s; check the first octet"
                        .formatted(
                            tag,
                            (tag & 0x40) != 0
                                ? "mission-defined, and this station defines none"
                                : "not one of 355.1-B-1 table 5-1")));
  }

  /** The PDU in hex. It holds no clear key. */
  @Override
  public String toString() {
    return HexFormat.of().formatHex(encode());
  }
}
