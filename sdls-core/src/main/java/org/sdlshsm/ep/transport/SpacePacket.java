package org.sdlshsm.ep.transport;

import java.nio.ByteBuffer;

/** The Space Packet primary header (CCSDS 133.0), as far as carrying PDUs needs it. */
final class SpacePacket {
  static final int HEADER = 6;
  static final int SHORTEST = HEADER + 1;
  static final int LONGEST_DATA = 65536;
  static final int IDLE_APID = 0x7ff;

  private static final int UNSEGMENTED = 0xc000;
  private static final int SECONDARY_HEADER = 0x0800;

  private SpacePacket() {}

  static byte[] of(boolean command, int apid, int count, byte[] data) {
    return ByteBuffer.allocate(HEADER + data.length)
        .putShort((short) ((command ? 0x1000 : 0) | apid))
        .putShort((short) (UNSEGMENTED | (count & 0x3fff)))
        .putShort((short) (data.length - 1))
        .put(data)
        .array();
  }

  static byte[] idle(int length) {
    return of(false, IDLE_APID, 0, new byte[length - HEADER]);
  }

  static boolean startsAt(byte[] octets, int at) {
    return (octets[at] & 0xe0) == 0;
  }

  static int length(byte[] octets, int at) {
    return SHORTEST + field(octets, at + 4);
  }

  static int apid(byte[] octets, int at) {
    return field(octets, at) & IDLE_APID;
  }

  static boolean hasSecondaryHeader(byte[] octets, int at) {
    return (field(octets, at) & SECONDARY_HEADER) != 0;
  }

  static boolean isSegment(byte[] octets, int at) {
    return (field(octets, at + 2) & UNSEGMENTED) != UNSEGMENTED;
  }

  static int field(byte[] octets, int at) {
    return ((octets[at] & 0xff) << 8) | (octets[at + 1] & 0xff);
  }
}
