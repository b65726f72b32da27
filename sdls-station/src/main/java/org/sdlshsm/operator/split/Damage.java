package org.sdlshsm.operator.split;

import org.jspecify.annotations.Nullable;
import org.sdlshsm.api.Status;
import org.sdlshsm.cli.Text;
import org.sdlshsm.cli.input.Piece;
import org.sdlshsm.frame.BadFrame;
import org.sdlshsm.frame.Frame;
import org.sdlshsm.frame.Header;

/**
 * What stands where a frame should have started.
 *
 * @param claimedEnd where it ends if its length is right
 * @param header its header, if that is one of this link's
 * @param octets all that it claims, if its header can be read and they are there; else none
 * @param fault what is wrong with it; null if it is only that no header follows it
 */
record Damage(
    long start, long claimedEnd, @Nullable Header header, byte[] octets, @Nullable BadFrame fault) {
  static Damage at(Framing framing, Lookahead input, long start) {
    int length = framing.claimedLength(input, start);
    byte[] octets = new byte[0];
    BadFrame fault = null;
    try {
      Header header = input.header(framing.format(), start);
      requireLength(framing, header);
      if (!input.has(start, length)) {
        throw BadFrame.malformed(
            "it should have "
                + length
                + " octets, but the input ends after "
                + (input.end() - start));
      }
      octets = input.copy(start, length);
      Frame.read(framing.format(), header, octets, false);
    } catch (BadFrame e) {
      fault = e;
    }
    return new Damage(start, start + length, framing.header(input, start), octets, fault);
  }

  private static void requireLength(Framing framing, Header header) throws BadFrame {
    if (framing.length(header) == 0) {
      throw BadFrame.malformed(
          header.truncated() && framing.format().truncatedLength() == 0
              ? "it is a truncated frame, which has no length field; give the link a"
                  + " truncated-frame-length, or use --format hex"
              : "its length leaves no room for its header and a data field");
    }
  }

  /** The one rejected frame that stands for all from here to {@code end}. */
  Piece upTo(long end, boolean last) {
    if (fault != null && end == claimedEnd) {
      return new Piece(start, octets, fault);
    }
    String why;
    if (fault == null) {
      why = "no frame starts where its " + octets.length + " octets end";
    } else if (fault.status() == Status.BAD_FECF) {
      why = "its " + octets.length + " octets do not end in their CRC";
    } else {
      why = fault.reason();
    }
    String skipped = Text.count(end - start, "octet") + " skipped, to the ";
    return new Piece(
        start, octets, BadFrame.malformed(why + "; " + skipped + (last ? "end" : "next frame")));
  }
}
