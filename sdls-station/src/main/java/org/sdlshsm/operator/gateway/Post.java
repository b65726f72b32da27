package org.sdlshsm.operator.gateway;

import static java.util.Objects.requireNonNull;

import java.util.Optional;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;
import org.sdlshsm.api.Direction;
import org.sdlshsm.config.GatewaySettings;
import org.sdlshsm.engine.LinkEngine;
import org.sdlshsm.operator.gateway.link.LinkStatus;
import org.sdlshsm.operator.gateway.link.Meter;
import org.sdlshsm.operator.gateway.link.PduChannels;
import org.sdlshsm.operator.gateway.link.Relay;
import org.sdlshsm.operator.gateway.link.Tap;
import org.sdlshsm.operator.gateway.net.EndpointStatus;
import org.sdlshsm.operator.gateway.tls.Identity;
import org.sdlshsm.sa.LinkDefinition;
import org.sdlshsm.site.Site;

/** One link of the gateway, whether it runs or stands by. */
final class Post {
  private final Site site;
  private final LinkDefinition link;
  private final GatewaySettings.Route route;
  private final Meter meter;
  private final Identity identity;
  private volatile @Nullable Relay relay;

  Post(Site site, String name, Meter meter, Identity identity) {
    this.identity = identity;
    this.site = site;
    this.link = site.config().link(name);
    this.route = requireNonNull(site.config().gateway().routes().get(name));
    this.meter = meter;
  }

  String name() {
    return link.name();
  }

  LinkDefinition link() {
    return link;
  }

  Meter meter() {
    return meter;
  }

  Optional<Relay> relay() {
    return Optional.ofNullable(relay);
  }

  boolean isRunning() {
    return relay != null;
  }

  Relay open(LinkEngine engine) {
    // Otherwise whoever may send commands could also send directives.
    Predicate<byte[]> forbidden =
        link.direction() == Direction.SEND ? PduChannels.of(site.config(), link) : frame -> false;
    Relay opened = new Relay(site, engine, route, meter, identity, forbidden);
    relay = opened;
    return opened;
  }

  void start(Tap tap) {
    Relay opened = requireNonNull(relay);
    opened.start(tap);
    meter.announce("runs from " + shown(opened.from()) + " to " + shown(opened.to()));
  }

  private static String shown(Optional<EndpointStatus> side) {
    return side.map(status -> status.endpoint().toString()).orElse("the gateway");
  }

  void close() {
    Optional<Relay> running = relay();
    relay = null;
    running.ifPresent(Relay::close);
  }

  void sayIfStandingBy() {
    if (!isRunning()) {
      meter.announce("stands by");
    }
  }

  LinkStatus status() {
    return meter.status(link, route, relay);
  }
}
