package org.sdlshsm.operator.gateway.link;

import java.util.List;
import java.util.function.Predicate;
import org.sdlshsm.config.StationConfig;
import org.sdlshsm.ep.EpSettings;
import org.sdlshsm.ep.ManagedLinks;
import org.sdlshsm.ep.pdu.Group;
import org.sdlshsm.frame.BadFrame;
import org.sdlshsm.frame.Channel;
import org.sdlshsm.frame.FrameFormat;
import org.sdlshsm.frame.Header;
import org.sdlshsm.frame.Headers;
import org.sdlshsm.sa.LinkDefinition;

/** Picks out the frames on those channels of a link that are kept for PDUs. */
public record PduChannels(FrameFormat format, List<Channel> channels) implements Predicate<byte[]> {
  public static PduChannels of(StationConfig config, LinkDefinition link) {
    EpSettings.Carriage carriage = config.ep().carriage();
    ManagedLinks managed = new ManagedLinks(config.role(), config.links(), config.ep().links());
    Group group = managed.groupOf(link);
    return new PduChannels(
        link.format(),
        carriage != null && managed.of(group).contains(link)
            ? carriage.channels(group)
            : List.of());
  }

  @Override
  public boolean test(byte[] frame) {
    if (channels.isEmpty()) {
      return false;
    }
    try {
      Header header = Headers.read(format, frame, 0, frame.length);
      return !header.control() && channels.contains(header.channel());
    } catch (BadFrame e) {
      // The engine rejects it for the same reason.
      return false;
    }
  }
}
