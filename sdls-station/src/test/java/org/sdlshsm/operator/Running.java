package org.sdlshsm.operator;

import static org.assertj.core.api.Assertions.assertThat;

import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.locks.LockSupport;
import java.util.function.BooleanSupplier;
import org.sdlshsm.api.Status;
import org.sdlshsm.config.StationConfig;
import org.sdlshsm.config.StationFile;
import org.sdlshsm.operator.gateway.Gateway;
import org.sdlshsm.operator.gateway.link.LinkStatus;
import org.sdlshsm.operator.gateway.net.EndpointStatus;
import org.sdlshsm.site.Site;

/** A gateway in the test's own process. */
record Running(Site site, Gateway gateway, List<String> log) implements AutoCloseable {
  static final Duration PATIENCE = Duration.ofSeconds(90);

  static Running start(End end) {
    return start(StationFile.read(end.file(), Map.of()));
  }

  static Running start(StationConfig config) {
    Site site = Site.open(config);
    try {
      List<String> log = new CopyOnWriteArrayList<>();
      List<String> links = List.copyOf(config.gateway().routes().keySet());
      return new Running(site, Gateway.start(site, links, links.size(), log::add), log);
    } catch (RuntimeException e) {
      site.close();
      throw e;
    }
  }

  static void await(String what, BooleanSupplier condition) {
    long end = System.nanoTime() + PATIENCE.toNanos();
    while (!condition.getAsBoolean()) {
      assertThat(end - System.nanoTime()).as("the time left to wait until " + what).isPositive();
      LockSupport.parkNanos(2_000_000);
    }
  }

  LinkStatus link(String name) {
    return gateway.links().stream()
        .filter(link -> link.name().equals(name))
        .findAny()
        .orElseThrow();
  }

  int from(String link) {
    return link(link).from().orElseThrow().endpoint().port();
  }

  int to(String link) {
    return link(link).to().orElseThrow().endpoint().port();
  }

  boolean isUp(String link) {
    return link(link).to().orElseThrow().state() == EndpointStatus.State.UP;
  }

  long count(String link, Status status) {
    return link(link).frames().get(status);
  }

  long dropped(String link, LinkStatus.Drop cause) {
    return link(link).drops().get(cause);
  }

  @Override
  public void close() {
    try (site;
        gateway) {
      gateway.drain();
    }
  }
}
