package org.sdlshsm.frame;

import org.sdlshsm.api.Protocol;

/** Reads the headers of the four protocols. */
public final class Headers {
  private static final int OCF = 4;

  private final FrameFormat format;
  private final byte[] octets;
  private final int offset;
  private final int available;
  private final boolean checked;

  private Headers(FrameFormat format, byte[] octets, int offset, int available, boolean checked) {
    this.checked = checked;
    this.format = format;
    this.octets = octets;
    this.offset = offset;
    this.available = available;
  }

  /** Reads the header at {@code offset}, from no more than {@code available} octets. */
  public static Header read(FrameFormat format, byte[] octets, int offset, int available)
      throws BadFrame {
    return new Headers(format, octets, offset, available, true).read();
  }

  /**
   * What the fields say even if the header is not a valid one, which tells where a damaged frame
   * claims to end. It throws only if the octets are too few.
   */
  public static Header claimed(FrameFormat format, byte[] octets, int offset, int available)
      throws BadFrame {
    return new Headers(format, octets, offset, available, false).read();
  }

  private Header read() throws BadFrame {
    int version = octet(0) >> (format.protocol() == Protocol.USLP ? 4 : 6);
    if (checked && version != format.version()) {
      throw BadFrame.malformed(
          "its version number is "
              + version
              + ", where "
              + format.protocol()
              + " has "
              + format.version());
    }
    return switch (format.protocol()) {
      case TC -> tc();
      case TM -> tm();
      case AOS -> aos();
      case USLP -> uslp();
    };
  }

  // 232.0-B-4 4.1.2
  private Header tc() throws BadFrame {
    boolean control = (octet(0) & 0x10) != 0;
    if (checked && control && (octet(0) & 0x20) == 0) {
      throw BadFrame.malformed(
          "it has the Control Command Flag without the Bypass Flag, which is reserved");
    }
    boolean segmented = format.segmentHeader() && !control;
    Channel channel = new Channel(octet(2) >> 2, segmented ? octet(5) & 0x3f : Channel.NO_MAP);
    return new Header(
        pair(0) & 0x3ff,
        channel,
        segmented ? 6 : 5,
        tail(false),
        (pair(2) & 0x3ff) + 1,
        control,
        false);
  }

  // 132.0-B-3 4.1.2, 4.1.3
  private Header tm() throws BadFrame {
    int secondary = (octet(4) & 0x80) == 0 ? 0 : (octet(6) & 0x3f) + 1;
    if (checked && secondary == 1) {
      throw BadFrame.malformed("its secondary header claims 1 octet, and the least is 2");
    }
    Channel channel = new Channel((octet(1) >> 1) & 7, Channel.NO_MAP);
    return new Header(
        (pair(0) >> 4) & 0x3ff, channel, 6 + secondary, tail((octet(1) & 1) != 0), 0, false, false);
  }

  // 732.0-B-5 puts two more SCID bits where B-4 has spares.
  private Header aos() throws BadFrame {
    int extension = format.scid() > 0xff ? (octet(5) >> 4) & 3 : 0;
    int scid = (extension << 8) | ((pair(0) >> 6) & 0xff);
    return new Header(
        scid,
        new Channel(octet(1) & 0x3f, Channel.NO_MAP),
        format.shortestHeader(),
        tail(format.ocf()),
        0,
        false,
        false);
  }

  // 732.1-B-3 4.1.2, annex D
  private Header uslp() throws BadFrame {
    int scid = ((pair(0) & 0xfff) << 4) | (octet(2) >> 4);
    Channel channel = new Channel((pair(2) >> 5) & 0x3f, (octet(3) >> 1) & 0xf);
    if ((octet(3) & 1) != 0) {
      if (format.frameLength() == 0) {
        return new Header(scid, channel, 4, 0, 0, false, true);
      }
      if (checked) {
        throw BadFrame.malformed("it is a truncated frame, which a fixed-length link cannot carry");
      }
    }
    int flags = octet(6);
    return new Header(
        scid,
        channel,
        format.shortestHeader() + (flags & 7),
        tail((flags & 8) != 0),
        pair(4) + 1,
        (flags & 0x40) != 0,
        false);
  }

  private int tail(boolean ocf) {
    return (ocf ? OCF : 0) + (format.fecf() ? Fecf.LENGTH : 0);
  }

  private int pair(int index) throws BadFrame {
    return (octet(index) << 8) | octet(index + 1);
  }

  private int octet(int index) throws BadFrame {
    if (index >= available) {
      throw BadFrame.malformed("it has " + available + " octets, too few for its header");
    }
    return octets[offset + index] & 0xff;
  }
}
