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
 * @param claimedEnd where it ends if its length is right; its start if no frame is so long
 * @param header its header, if it starts as the link's frames do
 * @param octets all that it claims, if they are there and it may be a frame; else none
 * @param fault what is wrong with it; null if it is only that no frame follows it
 */
record Damage(
    long start, long claimedEnd, @Nullable Header header, byte[] octets, @Nullable BadFrame fault) {
  /** {@code onGrid} says whether the grid holds past it. */
  static Damage at(Places places, long start, int length, boolean onGrid) {
    Lookahead input = places.input;
    boolean whole = length != 0 && start + length <= input.end();
    Header ours = places.isOurs(start) ? places.header(start) : null;
    // Junk can claim any length, and copying all that would make the search quadratic.
    boolean wanted = ours != null || onGrid || (!places.format.fecf() && isReadable(places, start));
    byte[] octets = whole && wanted ? places.frame(start, length) : new byte[0];
    BadFrame fault = null;
    try {
      requireDelimiter(places, start, length);
      Header header = input.header(places.format, start + places.lead);
      requireLength(places, header, length);
      if (!wanted) {
        throw BadFrame.foreign(header.scid(), places.format.scid());
      }
      if (!whole) {
        throw BadFrame.malformed(
            "it should have %d octets, but the input ends after %d"
                .formatted(length - places.lead, input.end() - start - places.lead));
      }
      if (ours != null) {
        requireNoHeaderNearItsEnd(places, start, length, header);
      }
      Frame.read(places.format, header, octets, false);
    } catch (BadFrame e) {
      fault = e;
    }
    return new Damage(start, start + length, ours, octets, fault);
  }

  private static boolean isReadable(Places places, long start) {
    try {
      places.input.header(places.format, start + places.lead);
      return true;
    } catch (BadFrame e) {
      return false;
    }
  }

  private static void requireDelimiter(Places places, long start, int length) throws BadFrame {
    if (!places.hasMarker(start)) {
      throw BadFrame.malformed("no sync marker starts it");
    }
    if (places.prefixed && length == 0 && start + places.lead <= places.input.end()) {
      throw BadFrame.malformed(
          "its length prefix says %d, and a frame has 1 to %d octets; check length-prefix"
              .formatted(places.prefix(start), places.longest() - places.lead));
    }
  }

  private static void requireLength(Places places, Header header, int length) throws BadFrame {
    if (length == 0) {
      throw BadFrame.malformed(
          header.truncated() && places.format.truncatedLength() == 0
              ? "it is a truncated frame, which has no length field; give the link a"
                  + " truncated-frame-length, or use --format hex"
              : "its length leaves no room for its header and a data field");
    }
  }

  /** Blames the length, and not the FECF, if the next frame starts too soon or too late. */
  private static void requireNoHeaderNearItsEnd(
      Places places, long start, int length, Header header) throws BadFrame {
    int actual = nearestBoundary(places, start, length) - places.lead;
    int due = length - places.lead;
    if (actual == due) {
      return;
    }
    throw places.lengthsVary()
        ? BadFrame.malformed(
            "it has %d octets before the next header, but its length says %d"
                .formatted(actual, due))
        : BadFrame.wrongLength(actual, places.format.frameLength(), places.framing.growth(header));
  }

  /** The length nearest to the one claimed that leads to a boundary, in what has arrived. */
  private static int nearestBoundary(Places places, long start, int length) {
    for (int off = 0; off < length - places.lead && !places.allowance.isSpent(); off++) {
      for (int other : new int[] {length - off, length + off}) {
        long at = start + other;
        boolean arrived = at + places.lead + Framing.SIGNATURE <= places.input.end();
        if (arrived ? places.isOurs(at) : places.input.stopsAt(at)) {
          return other;
        }
      }
    }
    return length;
  }

  /** The one rejected frame that stands for all from here to {@code end}. */
  Piece upTo(long end, boolean last) {
    return fault != null && end == claimedEnd
        ? new Piece(start, octets, fault)
        : skipped(start, end, last ? ", to the end" : ", to the next frame");
  }

  /** A rejected frame that stands for a part of the stretch that this damage began. */
  Piece skipped(long from, long end, String whither) {
    return because(from, Text.count(end - from, "octet") + " skipped" + whither);
  }

  /** The rejected frame that stands for all the rest of the input. */
  Piece andTheRest() {
    return because(start, "nothing proves where the next frame starts");
  }

  private Piece because(long place, String sequel) {
    String why;
    if (fault == null) {
      why = "no frame starts where its " + octets.length + " octets end";
    } else if (fault.status() == Status.BAD_FECF) {
      why = "its " + octets.length + " octets do not end in their CRC";
    } else {
      why = fault.reason();
    }
    return new Piece(
        place, place == start ? octets : new byte[0], BadFrame.malformed(why + "; " + sequel));
  }
}
