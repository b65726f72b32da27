package org.sdlshsm.yamcs;

import java.util.List;
import java.util.Locale;
import java.util.Optional;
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
  private final Direction direction;
  private final LinkDefinition link;
  private final FrameFormat format;

  private Agreement(YConfiguration frames, Direction direction, LinkDefinition link) {
    this.frames = frames;
    this.direction = direction;
    this.link = link;
    this.format = link.format();
  }

  /** Checks the part of {@code yamcsLink} whose {@code encryption} has this SPI and these args. */
  static void require(YConfiguration yamcsLink, int spi, YConfiguration args, LinkDefinition link) {
    YConfiguration up = yamcsLink.getConfigOrEmpty(AbstractTcFrameLink.TC_FRAME_CONFIG_SECTION);
    YConfiguration down = yamcsLink.getConfigOrEmpty(AbstractTmFrameLink.TM_FRAME_CONFIG_SECTION);
    for (Agreement part :
        List.of(
            new Agreement(yamcsLink, direction(yamcsLink).orElse(link.direction()), link),
            new Agreement(up, Direction.SEND, link),
            new Agreement(down, Direction.RECEIVE, link))) {
      entries(part.frames, "encryption")
          .filter(entry -> entry.getInt("spi") == spi && args.toMap().equals(entry.get("args")))
          .forEach(part::check);
    }
  }

  /** Goes by the link's class, since its channels may be written for the wrong direction. */
  private static Optional<Direction> direction(YConfiguration yamcsLink) {
    try {
      Class<?> type = Class.forName(yamcsLink.getString("class"));
      if (AbstractTcFrameLink.class.isAssignableFrom(type)) {
        return Optional.of(Direction.SEND);
      }
      return AbstractTmFrameLink.class.isAssignableFrom(type)
          ? Optional.of(Direction.RECEIVE)
          : Optional.empty();
    } catch (ClassNotFoundException e) {
      return Optional.empty();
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
    requireSame("direction", Names.of(link.direction()), Names.of(direction));
    requireSame("scid", format.scid(), frames.getInt("spacecraftId"));
    requireSame("insert-zone", format.insertZone(), frames.getInt("insertZoneLength", 0));
    requireSame("fhec", format.fhec(), frames.getBoolean("frameHeaderErrorControlPresent", false));
    entries(frames, "virtualChannels")
        .forEach(channel -> checkChannel(channel, entry.getInt("spi")));
  }

  private void checkChannel(YConfiguration channel, int spi) {
    int vc = channel.getInt("vcId");
    // Yamcs ignores the other direction's word.
    String word = direction == Direction.SEND ? "encryptionSpi" : "encryptionSpis";
    if (channel.containsKey(word)) {
      if (format.protocol() == Protocol.TC && channel.getInt(word) == spi) {
        requireSame("segment-header", format.segmentHeader(), channel.getInt("mapId", -1) >= 0);
      }
    } else if (format.isIdle(vc)) {
      if (!channel.getString("service", "").equalsIgnoreCase("IDLE")) {
        throw new RefusedException(
            "virtual channel "
                + vc
                + " is the idle channel, which takes no SA at "
                + link.place()
                + ", so its data would pass unprotected; give it service: IDLE, or remove it");
      }
    } else if (!format.clearChannels().contains(vc)) {
      throw new RefusedException(
          "virtual channel "
              + vc
              + " names no SPI, so its frames would pass unprotected; give it "
              + word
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
