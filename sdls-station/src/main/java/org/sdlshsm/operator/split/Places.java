package org.sdlshsm.operator.split;

import java.util.List;
import org.jspecify.annotations.Nullable;
import org.sdlshsm.config.Endpoint;
import org.sdlshsm.frame.FrameFormat;
import org.sdlshsm.frame.Header;
import org.sdlshsm.sa.SaParameters;

/**
 * What stands at a place in a stream, if a frame is taken to start there. Places and lengths count
 * the frame's delimiter: its sync marker or its length prefix. An answer holds only if the input is
 * not {@linkplain Lookahead#isPending pending} afterwards.
 */
final class Places {
  final Framing framing;
  final FrameFormat format;
  final Lookahead input = new Lookahead();
  final Allowance allowance = new Allowance();

  /** The octets of the delimiter. */
  final int lead;

  /** Where the last frame that was taken ends. */
  long provedEnd;

  final boolean prefixed;
  private final byte[] marker;

  Places(Framing framing, Endpoint.Delimiter delimiter) {
    this.framing = framing;
    this.format = framing.format();
    this.marker = delimiter instanceof Endpoint.SyncMarker sync ? sync.octets() : new byte[0];
    this.prefixed = delimiter instanceof Endpoint.LengthPrefix;
    this.lead = delimiter instanceof Endpoint.LengthPrefix prefix ? prefix.octets() : marker.length;
  }

  /** Whether a frame may be looked for off the grid. A sender can prove one only by its FECF. */
  boolean maySearch() {
    return !prefixed && (!framing.isPlain() || (format.fecf() && lead == 0));
  }

  /** Whether lengths are read from the stream, so that damage can make them anything. */
  boolean lengthsVary() {
    return prefixed || format.frameLength() == 0;
  }

  int longest() {
    return lead
        + (lengthsVary() ? FrameFormat.longestFrame(format.protocol()) : format.frameLength());
  }

  /** Whether the link's sync marker is here, or it has none. */
  boolean hasMarker(long at) {
    for (int i = 0; i < marker.length; i++) {
      if (!input.has(at + i, 1) || !fits(i, input.octet(at + i))) {
        return false;
      }
    }
    return true;
  }

  /** Whether the link's marker, version and SCID are here, as far as the input goes for now. */
  boolean isOurs(long at) {
    for (int i = 0; i < lead + Framing.SIGNATURE; i++) {
      if (i > 0 && input.stopsAt(at + i)) {
        return true;
      }
      if (!input.has(at + i, 1) || !fits(i, input.octet(at + i))) {
        return false;
      }
    }
    return true;
  }

  private boolean fits(int index, int octet) {
    return wrongBits(index, octet) == 0;
  }

  private int wrongBits(int index, int octet) {
    if (index >= lead) {
      return framing.wrongBits(index - lead, octet);
    }
    return prefixed ? 0 : octet ^ (marker[index] & 0xff);
  }

  /** Whether it would be ours but for a bit or two, as data seldom is. It must have arrived. */
  boolean isNearlyOurs(long at, int length) {
    int wrong = 0;
    for (int i = 0; i < Math.min(length, lead + Framing.SIGNATURE); i++) {
      wrong += Integer.bitCount(wrongBits(i, input.octet(at + i)));
    }
    return wrong <= 2;
  }

  /** Whether a frame seems to start here, or the input stops here. */
  boolean isBoundary(long at) {
    return input.stopsAt(at) || isOurs(at);
  }

  /** What the header's fields say, valid or not; null if the input ends within them. */
  @Nullable Header header(long at) {
    Header header = input.claimedHeader(format, at + lead);
    if (header == null) {
      input.awaitMore();
    }
    return header;
  }

  /** The number in the length prefix, which must have arrived. */
  long prefix(long at) {
    long length = 0;
    for (int i = 0; i < lead; i++) {
      length = length << Byte.SIZE | input.octet(at + i);
    }
    return length;
  }

  /** How long the frame claims to be, whatever else is wrong with it; 0 if no frame is so long. */
  int length(long at) {
    if (prefixed) {
      return input.has(at, lead) ? withLead(prefix(at)) : 0;
    }
    Header header = header(at);
    // Half of all data reads as a truncated header, and a run of those would pass for a grid.
    if (header == null || (header.truncated() && !isOurs(at))) {
      return 0;
    }
    int length = framing.length(header);
    List<Integer> others = lengthsVary() ? List.of() : framing.otherLengths(header, length);
    if (!others.isEmpty() && !endsAtBoundary(at, length)) {
      length =
          others.stream().filter(other -> endsAtBoundary(at, other)).findFirst().orElse(length);
    }
    return withLead(length);
  }

  private boolean endsAtBoundary(long at, int length) {
    long end = at + lead + length;
    return length > format.shortestHeader() && isWorthALook(end) && isBoundary(end);
  }

  private int withLead(long length) {
    boolean possible = length > 0 && length <= FrameFormat.longestFrame(format.protocol());
    return possible ? lead + (int) length : 0;
  }

  /** Whether the link gives the frame this length, so that it is no number from the stream. */
  boolean isFixed(long at, int length) {
    Header header = prefixed ? input.claimedHeader(format, at + lead) : null;
    return format.frameLength() != 0 && (header == null || lead + framing.length(header) == length);
  }

  /** Whether the frame, which must have arrived, should end in an FECF. */
  boolean hasFecf(long at) {
    Header header = input.claimedHeader(format, at + lead);
    return header != null && format.hasFecf(header);
  }

  boolean fecfHolds(long at, int length) {
    return input.fecfHolds(at + lead, length - lead);
  }

  /** Whether a secured frame's header is followed by one of the link's SPIs. */
  boolean hasKnownSpi(long at, Header header) {
    long spi = at + lead + header.length();
    return input.has(spi, SaParameters.SPI_LENGTH)
        && framing.spis().contains(input.octet(spi) << Byte.SIZE | input.octet(spi + 1));
  }

  /**
   * Whether some frame of the link starts after {@code from}, but not at {@code except}, and runs
   * up to or over {@code place}. Its FECF must be right, or else a boundary must follow it. Also
   * true if checking would cost too much.
   */
  boolean frameCovers(long place, long from, long except) {
    long first = Math.max(from + 1, place - longest());
    long last = Math.min(place - 1, input.end() - lead - Framing.SIGNATURE);
    for (long at = last; at >= first; at--) {
      allowance.spend(1);
      if (allowance.isSpent() || (at != except && isOurs(at) && reaches(at, place))) {
        return true;
      }
    }
    return false;
  }

  private boolean reaches(long at, long least) {
    Header header = input.claimedHeader(format, at + lead);
    int length = header == null ? 0 : withLead(prefixed ? prefix(at) : framing.length(header));
    long end = at + length;
    if (end < least || !isWorthALook(end) || !input.has(at, length)) {
      return false;
    }
    allowance.spend(length);
    return hasFecf(at) ? fecfHolds(at, length) : isBoundary(end);
  }

  /** Whether the input is there, or will be without a wait. */
  boolean isWorthALook(long at) {
    return at <= input.end() || !input.isQuiet();
  }

  /** The frame without its delimiter. */
  byte[] frame(long at, int length) {
    return input.copy(at + lead, length - lead);
  }
}
