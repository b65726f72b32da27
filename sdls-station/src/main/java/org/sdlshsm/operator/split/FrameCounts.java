package org.sdlshsm.operator.split;

import org.sdlshsm.frame.Header;

/**
 * Shows a slip that has put a fixed-length grid on steady data which reads as a header. The frame
 * counts then stop running on the grid, and run on beside it. A gap in them alone means nothing.
 */
final class FrameCounts {
  /** The count of a frame that has none. */
  static final int NONE = -1;

  /** The count before a stream's first frame. */
  static final int START = -2;

  /** No count ends further into a header. */
  private static final int REACH = 14;

  private final Places places;

  FrameCounts(Places places) {
    this.places = places;
  }

  /** The low octet of the frame's count, under the channel that it counts if not the master. */
  int at(long place) {
    Lookahead input = places.input;
    long start = place + places.lead;
    if (places.format.frameLength() == 0
        || !places.isWorthALook(start + REACH)
        || !input.has(start, REACH)
        || !places.isOurs(place)) {
      return NONE;
    }
    Header header = places.header(place);
    int channel = header == null ? 0 : header.channel().vc() << Byte.SIZE;
    int uslpCount = input.octet(start + 6) & 7;
    return switch (places.format.protocol()) {
      case TC -> NONE;
      case TM -> input.octet(start + 2);
      case AOS -> channel | input.octet(start + 4);
      case USLP -> uslpCount == 0 ? NONE : channel | input.octet(start + 6 + uslpCount);
    };
  }

  /**
   * Whether the frames have left the grid between two headers on it.
   *
   * @param earlier the count of the frame before {@code last}
   */
  boolean showSlip(int earlier, long last, long next) {
    int count = at(last);
    boolean ran = follows(earlier, count);
    if ((!ran && earlier != START) || follows(count, at(next)) || runsOn(next)) {
      return false;
    }
    long end = next + places.length(next);
    for (long place = last + 1; place < end && !places.input.isPending(); place++) {
      int rival = at(place);
      boolean continues = follows(count, rival);
      if (rival != NONE && place != next && (ran || continues)) {
        if (runsOn(place) || (continues && places.input.stopsAt(place + places.length(place)))) {
          return true;
        }
      }
    }
    return false;
  }

  private boolean runsOn(long place) {
    return at(place) != NONE && runOn(place, place + places.length(place));
  }

  /** Whether both places have a header of ours, and the second continues the first's count. */
  boolean runOn(long place, long next) {
    int count = at(place);
    return count != NONE && follows(count, at(next));
  }

  private static boolean follows(int count, int next) {
    return count >= 0 && next == ((count & ~0xff) | ((count + 1) & 0xff));
  }
}
