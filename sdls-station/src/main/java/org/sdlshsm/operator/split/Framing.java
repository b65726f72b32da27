package org.sdlshsm.operator.split;

import java.util.Collection;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.function.Function;
import java.util.stream.Collectors;
import org.sdlshsm.api.Overhead;
import org.sdlshsm.frame.Channel;
import org.sdlshsm.frame.FrameFormat;
import org.sdlshsm.frame.Header;
import org.sdlshsm.sa.LinkDefinition;
import org.sdlshsm.sa.SecurityAssociation;

/** How a link's frames start and how long they are, on one side of the security function. */
public final class Framing {
  /** The leading octets that hold the version and the SCID. */
  static final int SIGNATURE = 3;

  private final FrameFormat format;
  private final boolean plain;
  private final Function<Channel, Optional<Overhead>> overhead;
  private final List<Integer> growths;
  private final Set<Integer> spis;
  private final int signature;
  private final int signatureMask;

  private Framing(
      FrameFormat format,
      boolean plain,
      Function<Channel, Optional<Overhead>> overhead,
      List<Integer> growths,
      Set<Integer> spis) {
    this.format = format;
    this.plain = plain;
    this.overhead = overhead;
    this.growths = growths;
    this.spis = spis;
    int scid = format.scid();
    this.signature =
        switch (format.protocol()) {
          case TC -> scid << 8;
          case TM -> scid << 12;
          case AOS -> 0x400000 | ((scid & 0xff) << 14);
          case USLP -> 0xc00000 | (scid << 4);
        };
    this.signatureMask =
        switch (format.protocol()) {
          case TC -> 0xc3ff00;
          case TM -> 0xfff000;
          case AOS -> 0xffc000;
          case USLP -> 0xfffff0;
        };
  }

  /** Frames as they are on the link. */
  public static Framing secured(FrameFormat format) {
    return new Framing(format, false, channel -> Optional.empty(), List.of(0), Set.of());
  }

  /** The same, with the station's SAs, whose SPIs tell a header from data that looks like one. */
  public static Framing secured(LinkDefinition link, Collection<SecurityAssociation> stored) {
    Set<Integer> spis =
        stored.stream()
            .filter(sa -> sa.link().name().equals(link.name()))
            .map(SecurityAssociation::spi)
            .collect(Collectors.toSet());
    return new Framing(link.format(), false, channel -> Optional.empty(), List.of(0), spis);
  }

  /**
   * Frames that are about to be secured.
   *
   * @param overhead the room that a channel's SA takes, as {@code LinkEngine.overhead} gives it
   */
  public static Framing plain(LinkDefinition link, Function<Channel, Optional<Overhead>> overhead) {
    return new Framing(link.format(), true, overhead, link.growths(), Set.of());
  }

  FrameFormat format() {
    return format;
  }

  /** Whether what is found will be signed. Otherwise its MAC has the last word. */
  public boolean isPlain() {
    return plain;
  }

  /** Whether a frame of this link can start with these octets, by its version and SCID. */
  public boolean canStartWith(int first, int second) {
    return (wrongBits(0, first) | wrongBits(1, second)) == 0;
  }

  /** The bits in which an octet of a header differs from the link's version and SCID. */
  int wrongBits(int index, int octet) {
    int shift = Byte.SIZE * (SIGNATURE - 1 - index);
    return (octet ^ (signature >> shift)) & (signatureMask >> shift) & 0xff;
  }

  /** The SPIs that the link had when the stream began. Empty if they are not known. */
  Set<Integer> spis() {
    return spis;
  }

  /** The octets that the frame with this header must have; 0 if there can be no such frame. */
  int length(Header header) {
    int fixed = format.fixedLength(header);
    if (fixed != 0) {
      return Math.max(0, fixed - growth(header));
    }
    return header.statedLength() > header.length() + header.tail() ? header.statedLength() : 0;
  }

  /** What the frame lacks of a fixed length. Without an SA to tell, it is taken for the first's. */
  int growth(Header header) {
    if (header.scid() != format.scid()) {
      return growths.get(0);
    }
    return grows(header)
        ? overhead.apply(header.channel()).map(Overhead::total).orElse(growths.get(0))
        : 0;
  }

  private boolean grows(Header header) {
    return plain && !format.reserved() && format.secures(header);
  }

  /** What else a frame of a fixed-length link may measure, if its header will get it refused. */
  List<Integer> otherLengths(Header header, int length) {
    boolean ours = header.scid() == format.scid();
    if (ours && header.statedLength() != 0) {
      return header.statedLength() == length ? List.of() : List.of(header.statedLength());
    }
    boolean refused = !ours || (grows(header) && overhead.apply(header.channel()).isEmpty());
    return refused
        ? growths.stream().map(growth -> format.frameLength() - growth).toList()
        : List.of();
  }
}
