package org.sdlshsm.operator.gateway.link;

import java.io.IOException;
import java.math.BigInteger;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.OptionalInt;
import java.util.function.LongConsumer;
import org.sdlshsm.api.ConfigurationException;
import org.sdlshsm.api.Direction;
import org.sdlshsm.api.Overhead;
import org.sdlshsm.api.StoreException;
import org.sdlshsm.cli.CommandException;
import org.sdlshsm.config.Endpoint;
import org.sdlshsm.engine.LinkEngine;
import org.sdlshsm.frame.Channel;
import org.sdlshsm.frame.FrameFormat;
import org.sdlshsm.hsm.TokenException;
import org.sdlshsm.operator.gateway.net.Inlet;
import org.sdlshsm.operator.gateway.net.Outlet;
import org.sdlshsm.operator.gateway.net.StreamInlet;
import org.sdlshsm.operator.gateway.net.StreamOutlet;
import org.sdlshsm.operator.gateway.net.UdpInlet;
import org.sdlshsm.operator.gateway.net.UdpOutlet;
import org.sdlshsm.operator.gateway.tls.Identity;
import org.sdlshsm.operator.split.Framing;
import org.sdlshsm.sa.LinkDefinition;
import org.sdlshsm.sa.SaTable;
import org.sdlshsm.sa.SecurityAssociation;
import org.sdlshsm.site.Site;

/** Opens a link's two sides. */
final class Sides {
  /** Beyond this the system's own sizing is no larger. */
  private static final int LARGEST_SEND_BUFFER = 4 << 20;

  private final Site site;
  private final LinkEngine engine;
  private final LinkDefinition link;
  private final Meter meter;
  private final Identity identity;
  private final List<SecurityAssociation> stored;

  Sides(Site site, LinkEngine engine, Meter meter, Identity identity) {
    this.identity = identity;
    this.site = site;
    this.engine = engine;
    this.link = engine.definition();
    this.meter = meter;
    this.stored = site.store().read(tx -> SaTable.of(tx, engine.definition().name()));
  }

  Inlet inlet(Endpoint from, Inlet.Intake intake) {
    try {
      return from.scheme() == Endpoint.Scheme.UDP
          ? UdpInlet.open(from, intake, meter)
          : StreamInlet.open(from, identity.transport(from), this::framing, intake, meter);
    } catch (IOException e) {
      throw cannotListen(from, e);
    }
  }

  Outlet outlet(Endpoint to) {
    LongConsumer lost = count -> meter.drop(LinkStatus.Drop.UNDELIVERED, count);
    if (to.scheme() == Endpoint.Scheme.UDP) {
      return UdpOutlet.open(to, sends(), lost, meter);
    }
    engine.leaveRoomForBuffer();
    try {
      return StreamOutlet.open(to, identity.transport(to), sendBuffer(), lost, meter);
    } catch (IOException e) {
      throw cannotListen(to, e);
    }
  }

  private ConfigurationException cannotListen(Endpoint endpoint, IOException cause) {
    return new ConfigurationException(
        endpoint.place()
            + ": link '"
            + link.name()
            + "' cannot listen on "
            + endpoint
            + ": "
            + CommandException.reason(cause)
            + "; stop what has the port, or give another address of this machine");
  }

  private boolean sends() {
    return link.direction() == Direction.SEND;
  }

  /**
   * What the system holds for a slow peer is lost with the connection, as is the block in hand, so
   * each gets a quarter of the smallest window. Linux doubles the size that it is given.
   */
  private OptionalInt sendBuffer() {
    FrameFormat format = link.format();
    return stored.stream()
        .filter(sa -> sa.sends() && sa.parameters().algorithm().authenticates())
        .map(
            sa -> {
              int shortest = format.shortestHeader() + sa.parameters().overhead().total() + 1;
              return sa.window()
                  .size(sa.parameters())
                  .multiply(BigInteger.valueOf(Math.max(format.frameLength(), shortest)))
                  .shiftRight(3);
            })
        .filter(octets -> octets.compareTo(BigInteger.valueOf(LARGEST_SEND_BUFFER)) < 0)
        .mapToInt(octets -> Math.max(1, octets.intValue()))
        .min();
  }

  private Framing framing() {
    return sends() ? Framing.plain(link, new Overheads()::of) : Framing.secured(link, stored);
  }

  /** Remembers each channel's overhead, since the engine answers only between batches. */
  private final class Overheads {
    private final Map<Channel, Optional<Overhead>> known = new HashMap<>();
    private long revision = -1;

    Optional<Overhead> of(Channel channel) {
      try {
        long now = site.store().revision();
        if (now != revision) {
          known.replaceAll((same, unused) -> engine.overhead(same));
          revision = now;
        }
        return known.computeIfAbsent(channel, engine::overhead);
      } catch (StoreException | TokenException | IllegalStateException e) {
        // The pump meets the same fault, or the link is closing.
        return known.getOrDefault(channel, Optional.empty());
      }
    }
  }
}
