package org.sdlshsm.ep.pdu;

import java.util.List;
import org.sdlshsm.frame.Channel;
import org.sdlshsm.frame.FrameFormat;
import org.sdlshsm.refusal.RefusedException;

/** A Global Virtual Channel or MAP ID as Start SA carries it (355.1-B-1 D5.2.2). */
public record ChannelId(int version, int scid, int vc, int map) {
  static final int LENGTH = 4;

  /** The IDs of a link's channels. A virtual channel that has MAPs takes an ID for each. */
  public static List<ChannelId> of(FrameFormat format, List<Channel> channels) {
    return format.spread(channels).stream()
        .map(
            channel ->
                new ChannelId(
                    format.version(), format.scid(), channel.vc(), Math.max(0, channel.map())))
        .toList();
  }

  static ChannelId read(PduReader in) {
    int word = in.big(LENGTH, "channel").intValue();
    return new ChannelId(word >>> 28, (word >> 12) & 0xffff, (word >> 6) & 0x3f, word & 0x3f);
  }

  void write(PduWriter out) {
    out.number(
        ((long) version << 28) | ((long) scid << 12) | ((long) vc << 6) | map, LENGTH, "channel");
  }

  /** The channel that this names on a link. */
  public Channel on(FrameFormat format) {
    if (version != format.version() || scid != format.scid()) {
      throw new RefusedException(
          "the channel "
              + this
              + " is not on this link, which has version "
              + format.version()
              + " and spacecraft "
              + format.scid());
    }
    return new Channel(vc, format.hasMaps() || map != 0 ? map : Channel.NO_MAP);
  }

  @Override
  public String toString() {
    return vc + "/" + map + " (version " + version + ", spacecraft " + scid + ")";
  }
}
