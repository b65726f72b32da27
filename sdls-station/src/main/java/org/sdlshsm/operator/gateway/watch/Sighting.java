package org.sdlshsm.operator.gateway.watch;

import java.math.BigInteger;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.function.Supplier;
import org.sdlshsm.api.StoreException;
import org.sdlshsm.ep.SecurityLog;
import org.sdlshsm.ep.pdu.FrameSecurityReport;
import org.sdlshsm.hsm.token.TokenHealth;
import org.sdlshsm.keys.Key;
import org.sdlshsm.operator.gateway.GatewayView;
import org.sdlshsm.operator.gateway.link.LinkStatus;
import org.sdlshsm.sa.SaState;
import org.sdlshsm.sa.SecurityAssociation;
import org.sdlshsm.site.Site;

/**
 * The gateway at one moment.
 *
 * @param storeFault why the store cannot be used, if it cannot
 * @param stored what the store holds; empty if it could not be read
 */
record Sighting(
    List<LinkStatus> links,
    TokenHealth token,
    Optional<String> storeFault,
    Optional<Stored> stored) {
  /** The SAs, the keys, the Security Log and the Frame Security Report. */
  record Stored(
      List<SecurityAssociation> associations,
      List<Key> keys,
      List<SecurityLog.Entry> events,
      FrameSecurityReport report) {}

  /** Reads no more of the store than shows that it answers. */
  static Sighting brief(Site site, GatewayView gateway) {
    return take(
        site,
        gateway,
        () -> {
          site.store().revision();
          return Optional.empty();
        });
  }

  static Sighting whole(Site site, GatewayView gateway) {
    return take(
        site,
        gateway,
        () ->
            Optional.of(
                new Stored(
                    site.associations(),
                    site.keys().list(),
                    site.store().read(SecurityLog::entries),
                    site.ep().monitor().report())));
  }

  private static Sighting take(Site site, GatewayView gateway, Supplier<Optional<Stored>> read) {
    Optional<String> fault = site.store().staleness().map(why -> "the store is stale: " + why);
    Optional<Stored> stored = Optional.empty();
    try {
      stored = read.get();
    } catch (StoreException e) {
      fault = Optional.of(String.valueOf(e.getMessage()));
    }
    return new Sighting(gateway.links(), site.token().health(), fault, stored);
  }

  /** What keeps the gateway from its work. An absent peer and a standby are no fault of its own. */
  List<String> problems() {
    List<String> problems = new ArrayList<>();
    if (!token.isUp()) {
      problems.add("the token is not up: " + token.reason());
    }
    storeFault.ifPresent(problems::add);
    for (LinkStatus link : links) {
      if (link.stalled()) {
        problems.add(
            "link '"
                + link.name()
                + "' is stalled"
                + link.lastFault().map(fault -> ": " + fault.message()).orElse(""));
      }
    }
    return problems;
  }

  /** How many more frames an SA's counter allows, if it is operational and has one. */
  static Optional<BigInteger> headroom(SecurityAssociation sa) {
    return sa.state() == SaState.OPERATIONAL && sa.parameters().counterLength() > 0
        ? Optional.of(sa.position().limit(sa.parameters()).subtract(sa.next()).max(BigInteger.ZERO))
        : Optional.empty();
  }
}
