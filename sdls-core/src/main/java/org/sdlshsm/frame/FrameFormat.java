package org.sdlshsm.frame;

import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.sdlshsm.api.Protocol;

/**
 * A link's managed parameters: all that is needed to find the fields of its frames.
 *
 * @param frameLength the octets of a secured frame; 0 if frames vary in length
 * @param truncatedLength the octets of a secured USLP truncated frame; 0 if it is not fixed
 * @param reserved whether plain frames have room for the Security Header and Trailer
 */
public record FrameFormat(
    Protocol protocol,
    int scid,
    int frameLength,
    int truncatedLength,
    boolean fecf,
    boolean segmentHeader,
    boolean ocf,
    boolean fhec,
    int insertZone,
    Set<Integer> clearChannels,
    boolean reserved) {

  /** 732.1-B-3 annex D. */
  public static final int LONGEST_TRUNCATED = 32;

  private static final int IDLE_CHANNEL = 63;

  public FrameFormat {
    clearChannels = Set.copyOf(clearChannels);
    boolean aos = protocol == Protocol.AOS;
    boolean uslp = protocol == Protocol.USLP;
    InvalidField.requireRange("scid", scid, 0, uslp ? 0xffff : 0x3ff);
    InvalidField.require(
        !segmentHeader || protocol == Protocol.TC,
        "segment-header",
        "is for tc links only; remove it");
    InvalidField.require(
        !ocf || aos,
        "ocf",
        "is for aos links only, since other frames flag their OCF or have none; remove it");
    InvalidField.require(!fhec || aos, "fhec", "is for aos links only; remove it");
    InvalidField.require(
        insertZone == 0 || aos || uslp, "insert-zone", "is for aos and uslp links only; remove it");
    InvalidField.requireRange("insert-zone", insertZone, 0, longestFrame(protocol) - 16);
    clearChannels.forEach(
        vc -> InvalidField.requireRange("clear-channels", vc, 0, lastVc(protocol)));
    requireLengths(protocol, frameLength, truncatedLength);
  }

  private static void requireLengths(Protocol protocol, int frameLength, int truncatedLength) {
    if (protocol == Protocol.TC) {
      InvalidField.require(
          frameLength == 0,
          "frame-length",
          "is not for tc links, whose frames vary in length; remove it");
    } else if (frameLength != 0) {
      InvalidField.requireRange("frame-length", frameLength, 7, longestFrame(protocol));
    } else {
      InvalidField.require(
          protocol == Protocol.USLP,
          "frame-length",
          "is missing; give the octets of a secured frame, as in 1115");
    }
    if (truncatedLength != 0) {
      InvalidField.require(
          protocol == Protocol.USLP && frameLength == 0,
          "truncated-frame-length",
          "is for variable-length uslp links only; remove it");
      InvalidField.requireRange("truncated-frame-length", truncatedLength, 6, LONGEST_TRUNCATED);
    }
  }

  /** The protocol's limit on a frame's octets. */
  public static int longestFrame(Protocol protocol) {
    return switch (protocol) {
      case TC -> 1024;
      case TM -> 2048;
      case AOS, USLP -> 65536;
    };
  }

  private static int lastVc(Protocol protocol) {
    return protocol == Protocol.TM ? 7 : 63;
  }

  /** The Transfer Frame Version Number, as its bits read. */
  public int version() {
    return switch (protocol) {
      case TC, TM -> 0;
      case AOS -> 1;
      case USLP -> 0xc;
    };
  }

  /** Whether frames name a MAP. */
  public boolean hasMaps() {
    return segmentHeader || protocol == Protocol.USLP;
  }

  /** The least {@link Header#length} of a frame that is neither truncated nor a control frame. */
  public int shortestHeader() {
    return switch (protocol) {
      case TC -> segmentHeader ? 6 : 5;
      case TM -> 6;
      case AOS -> (fhec ? 8 : 6) + insertZone;
      case USLP -> 7 + insertZone;
    };
  }

  /** Whether a secured frame can have this {@link Header#length}. */
  public boolean allowsHeader(int length) {
    int extra = length - shortestHeader();
    return switch (protocol) {
      case TC, AOS -> extra == 0;
      case TM -> extra == 0 || (extra >= 2 && extra <= 64);
      case USLP -> (extra >= 0 && extra <= 7) || (length == 4 && frameLength == 0);
    };
  }

  /** The one length that a secured frame with this header may have; 0 if it varies. */
  public int fixedLength(Header header) {
    return header.truncated() ? truncatedLength : frameLength;
  }

  public boolean isIdle(int vc) {
    return vc == IDLE_CHANNEL && (protocol == Protocol.AOS || protocol == Protocol.USLP);
  }

  /** Whether a frame with this header carries a Security Header on the link. */
  public boolean secures(Header header) {
    int vc = header.channel().vc();
    return !header.control() && !isIdle(vc) && !clearChannels.contains(vc);
  }

  /** Refuses a channel that an SA cannot cover on this link. */
  public void requireSecurable(Channel channel) {
    String has = "has " + channel;
    InvalidField.require(
        channel.vc() >= 0 && channel.vc() <= lastVc(protocol),
        "channels",
        has + "; use virtual channels 0 to " + lastVc(protocol));
    InvalidField.require(
        !isIdle(channel.vc()),
        "channels",
        has + ", the idle channel, which takes no SA (355.0-B-2 4.2.2.2.3); use 0 to 62");
    InvalidField.require(
        !clearChannels.contains(channel.vc()),
        "channels",
        has + ", which is also in clear-channels; remove it from one of them");
    if (channel.map() != Channel.NO_MAP) {
      int lastMap = mapCount() - 1;
      InvalidField.require(
          hasMaps(),
          "channels",
          has
              + ", but only uslp links, and tc links with segment-header: true, have MAPs; write "
              + channel.vc());
      InvalidField.require(
          channel.map() >= 0 && channel.map() <= lastMap,
          "channels",
          has + "; use MAPs 0 to " + lastMap);
    }
  }

  /** The same channels, with each MAP named singly if the link has MAPs. */
  public List<Channel> spread(List<Channel> channels) {
    return channels.stream()
        .flatMap(
            channel ->
                hasMaps() && channel.map() == Channel.NO_MAP
                    ? IntStream.range(0, mapCount()).mapToObj(map -> new Channel(channel.vc(), map))
                    : Stream.of(channel))
        .distinct()
        .toList();
  }

  /** Undoes {@link #spread}: a virtual channel whose MAPs are all there is named whole. */
  public List<Channel> gather(List<Channel> channels) {
    Map<Integer, Long> maps =
        channels.stream()
            .distinct()
            .collect(Collectors.groupingBy(Channel::vc, Collectors.counting()));
    return channels.stream()
        .map(
            channel ->
                maps.getOrDefault(channel.vc(), 0L) == mapCount() ? channel.wholeVc() : channel)
        .distinct()
        .toList();
  }

  private int mapCount() {
    return protocol == Protocol.USLP ? 16 : 64;
  }

  /** Makes the frame's length field, if it has one, right for the array's length. */
  public void writeLength(byte[] frame, Header header) {
    int count = frame.length - 1;
    if (protocol == Protocol.TC) {
      frame[2] = (byte) ((frame[2] & 0xfc) | (count >> 8));
      frame[3] = (byte) count;
    } else if (protocol == Protocol.USLP && !header.truncated()) {
      frame[4] = (byte) (count >> 8);
      frame[5] = (byte) count;
    }
  }

  public boolean hasFecf(Header header) {
    return fecf && !header.truncated();
  }
}
