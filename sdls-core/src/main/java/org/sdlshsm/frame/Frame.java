package org.sdlshsm.frame;

import org.jspecify.annotations.Nullable;
import org.sdlshsm.api.Protocol;
import org.sdlshsm.api.Status;

/**
 * A frame whose header has been read and whose length and FECF are consistent with it.
 *
 * @param partial whether it stops after the Security Trailer, as in ApplySecurity and
 *     ProcessSecurity (355.0-B-2 3.2.2, 3.3.2). Its OCF, FECF and length field are then the
 *     caller's business
 */
public record Frame(FrameFormat format, Header header, byte[] octets, boolean partial) {
  /** A COP-P directive is the longest control command: one octet of type, and up to 15 more. */
  private static final int LONGEST_CONTROL_COMMAND = 16;

  public static Frame read(FrameFormat format, Header header, byte[] octets, boolean partial)
      throws BadFrame {
    Frame frame = new Frame(format, header, octets, partial);
    if (frame.bodyLength() < 1) {
      throw BadFrame.malformed(
          "it has " + octets.length + " octets, too few for its header and a data field");
    }
    frame.requireWithinLimit(frame.wholeLength());
    if (!partial) {
      if (header.statedLength() != 0 && header.statedLength() != octets.length) {
        throw BadFrame.malformed(
            "it has "
                + octets.length
                + " octets, but its length field says "
                + header.statedLength());
      }
      if (format.hasFecf(header) && !Fecf.holds(octets, 0, octets.length)) {
        throw new BadFrame(
            Status.BAD_FECF,
            "its last two octets are not its CRC; it is damaged, or the link needs fecf: false");
      }
    }
    if (header.scid() != format.scid()) {
      throw BadFrame.foreign(header.scid(), format.scid());
    }
    return frame;
  }

  /** The octets between the header and the OCF. */
  public int bodyLength() {
    return octets.length - header.length() - tail();
  }

  /** The length with OCF and FECF, even if they are not here. */
  public int wholeLength() {
    return header.length() + bodyLength() + header.tail();
  }

  private int tail() {
    return partial ? 0 : header.tail();
  }

  public boolean hasOcf() {
    return tail() > Fecf.LENGTH;
  }

  /** Whether the link fixes this frame's length, which leaves no room for fill octets. */
  public boolean hasFixedLength() {
    return format.fixedLength(header) != 0;
  }

  /** Refuses the frame unless, with {@code growth} more octets, it is one that the link carries. */
  public void requireSecuredLength(int growth) throws BadFrame {
    int fixed = format.fixedLength(header);
    if (fixed != 0 && wholeLength() + growth != fixed) {
      throw BadFrame.wrongLength(wholeLength(), fixed, growth);
    }
    requireWithinLimit(wholeLength() + growth);
  }

  private void requireWithinLimit(int length) throws BadFrame {
    int limit =
        header.truncated()
            ? FrameFormat.LONGEST_TRUNCATED
            : FrameFormat.longestFrame(format.protocol());
    if (length > limit) {
      throw BadFrame.malformed(
          "it would take " + length + " octets on the link, and the limit is " + limit);
    }
  }

  /** Why the frame carries no Security Header, or null if it must carry one. */
  public @Nullable String exemption() throws BadFrame {
    int vc = header.channel().vc();
    String why;
    if (header.control()) {
      // Otherwise setting one bit would carry any data past the security function.
      if (!isControlCommand()) {
        throw BadFrame.malformed(
            "it is flagged as a control frame, but does not hold a control command");
      }
      why = "a control frame";
    } else if (format.isIdle(vc)) {
      why = "an idle frame";
    } else if (!format.clearChannels().isEmpty() && format.clearChannels().contains(vc)) {
      why = "on a clear channel";
    } else {
      return null;
    }
    requireSecuredLength(0);
    return why;
  }

  private boolean isControlCommand() {
    int at = header.length();
    if (format.protocol() == Protocol.USLP) {
      int upid = octets[at] & 0x1f;
      return (upid == 1 || upid == 2) && bodyLength() <= 1 + LONGEST_CONTROL_COMMAND;
    }
    // 232.0-B-4 4.1.3.3: Unlock, and Set V(R).
    return bodyLength() == 1
        ? octets[at] == 0
        : bodyLength() == 3 && octets[at] == (byte) 0x82 && octets[at + 1] == 0;
  }

  /**
   * A new frame with this one's header and OCF around a body of zeros. Its FECF is not yet right.
   */
  public Frame withBody(int length) {
    byte[] resized = new byte[header.length() + length + tail()];
    System.arraycopy(octets, 0, resized, 0, header.length());
    System.arraycopy(octets, octets.length - tail(), resized, resized.length - tail(), tail());
    if (!partial) {
      format.writeLength(resized, header);
    }
    return new Frame(format, header, resized, partial);
  }

  /** Computes the FECF, once all else is in place, and returns the octets. */
  public byte[] finish() {
    if (!partial && format.hasFecf(header)) {
      Fecf.write(octets);
    }
    return octets;
  }
}
