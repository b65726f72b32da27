package org.sdlshsm.operator.split;

import java.util.Optional;
import java.util.function.Function;
import java.util.function.ToIntFunction;
import org.jspecify.annotations.Nullable;
import org.sdlshsm.api.Overhead;
import org.sdlshsm.api.Protocol;
import org.sdlshsm.frame.BadFrame;
import org.sdlshsm.frame.Channel;
import org.sdlshsm.frame.FrameFormat;
import org.sdlshsm.frame.Header;
import org.sdlshsm.sa.LinkDefinition;

/** How a link's frames start and how long they are, on one side of the security function. */
public final class Framing {
  /** No header needs more octets than this to be read. */
  private static final int HEADER = 7;

  private final FrameFormat format;
  private final boolean plain;
  private final ToIntFunction<Channel> overhead;
  private final int usualOverhead;
  private final int signature;
  private final int signatureMask;

  private Framing(
      FrameFormat format, boolean plain, ToIntFunction<Channel> overhead, int usualOverhead) {
    this.format = format;
    this.plain = plain;
    this.overhead = overhead;
    this.usualOverhead = usualOverhead;
    int scid = format.scid();
    this.signature =
        switch (format.protocol()) {
          case TC -> scid;
          case TM -> scid << 4;
          case AOS -> 0x4000 | ((scid & 0xff) << 6);
          case USLP -> 0xc000 | (scid >> 4);
        };
    this.signatureMask =
        switch (format.protocol()) {
          case TC -> 0xc3ff;
          case TM -> 0xfff0;
          case AOS -> 0xffc0;
          case USLP -> 0xffff;
        };
  }

  /** Frames as they are on the link. */
  public static Framing secured(FrameFormat format) {
    return new Framing(format, false, channel -> 0, 0);
  }

  /**
   * Frames that are about to be secured.
   *
   * @param overhead the room that a channel's SA takes, as {@code LinkEngine.overhead} gives it
   */
  public static Framing plain(LinkDefinition link, Function<Channel, Optional<Overhead>> overhead) {
    if (link.format().reserved()) {
      return new Framing(link.format(), true, channel -> 0, 0);
    }
    // A frame that no SA covers will be refused. Taking it for one of the others finds its end.
    int usual =
        link.associations().isEmpty()
            ? 0
            : link.associations().get(0).parameters().overhead().total();
    return new Framing(
        link.format(),
        true,
        channel -> overhead.apply(channel).map(Overhead::total).orElse(usual),
        usual);
  }

  FrameFormat format() {
    return format;
  }

  /** Whether what is found will be signed. Otherwise its MAC has the last word. */
  public boolean isPlain() {
    return plain;
  }

  int longest() {
    return format.frameLength() != 0
        ? format.frameLength()
        : FrameFormat.longestFrame(format.protocol());
  }

  /** Whether a frame of this link can start with these octets, by its version and SCID. */
  public boolean canStartWith(int first, int second) {
    return ((first << 8 | second) & signatureMask) == signature;
  }

  /** The octets of the frame with this header; 0 if there can be no such frame. */
  int length(Header header) {
    int fixed = format.fixedLength(header);
    int length = header.statedLength();
    if (fixed != 0 && (length == 0 || length > fixed)) {
      length = fixed - (plain && isSecured(header) ? overhead.applyAsInt(header.channel()) : 0);
    }
    return length > header.length() + header.tail() ? length : 0;
  }

  private boolean isSecured(Header header) {
    int vc = header.channel().vc();
    return !header.control() && !format.isIdle(vc) && !format.clearChannels().contains(vc);
  }

  /** The header at this place, of any spacecraft, or null. */
  @Nullable Header anyHeader(Lookahead input, long at) {
    if (!input.has(at, 1)) {
      return null;
    }
    try {
      return input.header(format, at);
    } catch (BadFrame e) {
      if (input.end() - at < HEADER) {
        input.has(input.end(), 1);
      }
      return null;
    }
  }

  /** The header at this place, if it could start a frame of this link, or null. */
  @Nullable Header header(Lookahead input, long at) {
    if (!input.has(at, 2) || !canStartWith(input.octet(at), input.octet(at + 1))) {
      return null;
    }
    Header header = anyHeader(input, at);
    return header != null && header.scid() == format.scid() && length(header) != 0 ? header : null;
  }

  /** Whether a frame seems to start here, or the input stops here or within such a header. */
  boolean isBoundary(Lookahead input, long at) {
    long left = input.end() - at;
    if (left < 0 || left >= HEADER || !input.isQuiet()) {
      return header(input, at) != null;
    }
    return left == 0
        || canStartWith(input.octet(at), left == 1 ? signature & 0xff : input.octet(at + 1));
  }

  /** How long the frame at this place claims to be, even if its version or SCID is damaged. */
  int claimedLength(Lookahead input, long at) {
    Header header = anyHeader(input, at);
    if (header != null && length(header) != 0) {
      return length(header);
    }
    if (format.frameLength() != 0) {
      return format.frameLength() - usualOverhead;
    }
    boolean tc = format.protocol() == Protocol.TC;
    long field = at + (tc ? 2 : 4);
    return input.has(field, 2)
        ? ((input.octet(field) << 8 | input.octet(field + 1)) & (tc ? 0x3ff : 0xffff)) + 1
        : 1;
  }
}
