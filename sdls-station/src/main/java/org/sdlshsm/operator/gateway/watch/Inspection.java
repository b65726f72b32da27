package org.sdlshsm.operator.gateway.watch;

import java.time.Duration;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import org.sdlshsm.api.StoreException;
import org.sdlshsm.engine.Readiness;
import org.sdlshsm.ep.SecurityLog;
import org.sdlshsm.hsm.TokenException;
import org.sdlshsm.hsm.token.TokenHealth;
import org.sdlshsm.keys.Key;
import org.sdlshsm.operator.gateway.GatewayView;
import org.sdlshsm.operator.gateway.link.LinkStatus;
import org.sdlshsm.site.Site;

/** Takes {@link Sighting}s in bounded time, whatever the token and the store are doing. */
final class Inspection {
  private static final Duration PATIENCE = Duration.ofSeconds(2);

  private final Site site;
  private final GatewayView gateway;
  private final Probe<Map<String, Readiness>> store = new Probe<>(PATIENCE);
  private final Probe<Map<String, String>> token = new Probe<>(PATIENCE);

  /** A large station takes a while to read. */
  private final Probe<Sighting.Stored> contents = new Probe<>(PATIENCE.multipliedBy(2));

  Inspection(Site site, GatewayView gateway) {
    this.site = site;
    this.gateway = gateway;
  }

  /** {@code whole} says whether to read all that the store holds. */
  Sighting take(boolean whole) {
    Optional<String> storeFault = Optional.empty();
    Optional<Sighting.Stored> stored = Optional.empty();
    Optional<Map<String, Readiness>> links = Optional.empty();
    try {
      links = store.ask(this::readiness);
      if (links.isEmpty()) {
        storeFault =
            Optional.of(silent("store") + "; see what has locked it, and check its disk or server");
      } else if (whole) {
        stored = contents.ask(this::contents);
      }
    } catch (StoreException e) {
      storeFault = Optional.of(String.valueOf(e.getMessage()));
    }
    if (storeFault.isEmpty()) {
      storeFault = site.store().staleness().map(why -> "the store is stale: " + why);
    }
    return withToken(links.orElse(Map.of()), storeFault, stored);
  }

  private Sighting withToken(
      Map<String, Readiness> links, Optional<String> storeFault, Optional<Sighting.Stored> stored) {
    TokenHealth health = site.token().health();
    Optional<String> fault = health.isUp() ? Optional.empty() : Optional.of(health.reason());
    Optional<Map<String, String>> blocked = Optional.empty();
    try {
      if (health.isUp()) {
        blocked = token.ask(() -> blocked(links));
        fault = blocked.isEmpty() ? Optional.of(silent("token") + "; check the HSM") : fault;
      }
    } catch (TokenException e) {
      fault = Optional.of(String.valueOf(e.getMessage()));
    }
    return new Sighting(
        gateway.links(),
        health.reconnections(),
        fault,
        storeFault,
        blocked.orElse(Map.of()),
        stored);
  }

  private static String silent(String what) {
    return "the " + what + " has not answered within " + PATIENCE.toSeconds() + " s";
  }

  /**
   * A standby is not judged by SAs, since another gateway may be in the middle of changing them.
   */
  private Map<String, Readiness> readiness() {
    List<String> owned =
        gateway.links().stream().filter(LinkStatus::owned).map(LinkStatus::name).toList();
    if (!owned.isEmpty() && site.store().staleness().isEmpty()) {
      site.store().awaitWritable();
    }
    return site.store()
        .read(
            tx -> {
              Map<String, Readiness> links = new LinkedHashMap<>();
              owned.forEach(name -> links.put(name, Readiness.of(tx, site.config().link(name))));
              return links;
            });
  }

  /** The links that no frame can pass, with the reasons. */
  private Map<String, String> blocked(Map<String, Readiness> links) {
    Map<String, String> blocked = new LinkedHashMap<>();
    links.forEach(
        (name, link) -> {
          List<String> reasons = new ArrayList<>(link.obstacles());
          for (List<Key> keys : link.keys()) {
            Optional<Key> lacking = keys.stream().filter(key -> !isInToken(key)).findFirst();
            if (lacking.isEmpty()) {
              return;
            }
            reasons.add("the token lacks " + lacking.get() + "; run 'keyloader doctor'");
          }
          blocked.put(name, String.join(". ", reasons));
        });
    return blocked;
  }

  private boolean isInToken(Key key) {
    return site.token().keys().has(key.label().toString());
  }

  private Sighting.Stored contents() {
    return new Sighting.Stored(
        site.associations(),
        site.keys().list(),
        site.store().read(SecurityLog::entries),
        site.ep().monitor().report());
  }
}
