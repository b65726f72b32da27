package org.sdlshsm.yamcs;

import java.util.List;
import java.util.Locale;
import java.util.stream.Stream;
import org.sdlshsm.api.Direction;
import org.sdlshsm.api.Protocol;
import org.sdlshsm.frame.FrameFormat;
import org.sdlshsm.frame.Names;
import org.sdlshsm.refusal.RefusedException;
import org.sdlshsm.sa.LinkDefinition;
import org.yamcs.YConfiguration;
import org.yamcs.tctm.ccsds.AbstractTcFrameLink;
import org.yamcs.tctm.ccsds.AbstractTmFrameLink;

/**
 * Compares a Yamcs link with the station's, so that a difference stops Yamcs from starting rather
 * than showing in a pass.
 */
final class Agreement {
  private final YConfiguration frames;
  private final LinkDefinition link;
  private final FrameFormat format;

  private Agreement(YConfiguration frames, LinkDefinition link) {
    this.frames = frames;
    this.link = link;
    this.format = link.format();
  }

  /** Checks the part of {@code yamcsLink} whose {@code encryption} has this SPI and these args. */
  static void require(YConfiguration yamcsLink, int spi, YConfiguration args, LinkDefinition link) {
    for (YConfiguration frames :
        List.of(
            yamcsLink,
            yamcsLink.getConfigOrEmpty(AbstractTcFrameLink.TC_FRAME_CONFIG_SECTION),
            yamcsLink.getConfigOrEmpty(AbstractTmFrameLink.TM_FRAME_CONFIG_SECTION))) {
      entries(frames, "encryption")
          .filter(entry -> entry.getInt("spi") == spi && args.toMap().equals(entry.get("args")))
          .forEach(entry -> new Agreement(frames, link).check(entry));
    }
  }

  private void check(YConfiguration entry) {
    if (entry.containsKey("authMask")) {
      throw new RefusedException(
          "authMask would be ignored; remove it, and give its hex as the SA's mask at "
              + link.place());
    }
    String frameType = frames.getString("frameType", "TC").toLowerCase(Locale.ROOT);
    requireSame("protocol", Names.of(format.protocol()), frameType);
    requireSame("scid", format.scid(), frames.getInt("spacecraftId"));
    requireSame("insert-zone", format.insertZone(), frames.getInt("insertZoneLength", 0));
    requireSame("fhec", format.fhec(), frames.getBoolean("frameHeaderErrorControlPresent", false));
    entries(frames, "virtualChannels")
        .forEach(channel -> checkChannel(channel, entry.getInt("spi")));
  }

  private void checkChannel(YConfiguration channel, int spi) {
    int vc = channel.getInt("vcId");
    if (channel.containsKey("encryptionSpi")) {
      requireSame("direction", Names.of(link.direction()), "send");
      if (format.protocol() == Protocol.TC && channel.getInt("encryptionSpi") == spi) {
        requireSame("segment-header", format.segmentHeader(), channel.getInt("mapId", -1) >= 0);
      }
    } else if (channel.containsKey("encryptionSpis")) {
      requireSame("direction", Names.of(link.direction()), "receive");
    } else if (!format.clearChannels().contains(vc) && !format.isIdle(vc)) {
      throw new RefusedException(
          "virtual channel "
              + vc
              + " names no SPI, so its frames would pass unprotected; give it "
              + (link.direction() == Direction.SEND ? "encryptionSpi" : "encryptionSpis")
              + ", or list it in clear-channels at "
              + link.place());
    }
  }

  private void requireSame(String field, Object station, Object yamcs) {
    if (!station.equals(yamcs)) {
      throw new RefusedException(
          "the station's link '"
              + link.name()
              + "' ("
              + link.place()
              + ") has "
              + field
              + ": "
              + station
              + ", and Yamcs's link needs "
              + yamcs
              + "; correct one of them");
    }
  }

  private static Stream<YConfiguration> entries(YConfiguration config, String key) {
    return config.containsKey(key) ? config.getConfigList(key).stream() : Stream.empty();
  }
}
