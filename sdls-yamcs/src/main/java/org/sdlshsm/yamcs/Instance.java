package org.sdlshsm.yamcs;

import java.nio.file.Path;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.Function;
import org.sdlshsm.config.StationConfig;
import org.sdlshsm.site.Site;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import org.yamcs.InstanceStateListener;
import org.yamcs.YConfiguration;
import org.yamcs.YamcsServer;
import org.yamcs.YamcsServerInstance;
import org.yamcs.events.EventProducer;
import org.yamcs.events.EventProducerFactory;
import org.yamcs.management.LinkManager;
import org.yamcs.tctm.Link;

/** One run of a Yamcs instance. Yamcs never closes an SA, so the instance's end closes stations. */
final class Instance implements InstanceStateListener {
  static final String EVENT_SOURCE = "sdls-hsm";

  private static final Logger LOG = LoggerFactory.getLogger(Instance.class);
  private static final Map<String, Instance> RUNNING = new ConcurrentHashMap<>();

  private final YamcsServerInstance yamcs;
  private final EventProducer events;

  private Instance(String name) {
    yamcs = YamcsServer.getServer().getInstance(name);
    events = EventProducerFactory.getEventProducer(name);
    events.setSource(EVENT_SOURCE);
  }

  static Instance named(String name) {
    Instance instance = RUNNING.computeIfAbsent(name, Instance::new);
    instance.yamcs.addStateListener(instance);
    return instance;
  }

  Site station(Path file, Function<Path, StationConfig> reader) {
    return Stations.take(this, file, reader);
  }

  /** The link's entry under {@code dataLinks}; empty for a link that another link has made. */
  Optional<YConfiguration> linkConfig(String link) {
    YConfiguration config = yamcs.getConfig();
    return config.containsKey("dataLinks")
        ? config.getConfigList("dataLinks").stream()
            .filter(entry -> link.equals(entry.get("name")))
            .findFirst()
        : Optional.empty();
  }

  /** Disables a link as an operator would. False if Yamcs does not list it. */
  boolean disable(String name) {
    LinkManager links = yamcs.getLinkManager();
    Link link = links == null ? null : links.getLink(name);
    if (link == null) {
      return false;
    }
    link.disable();
    return link.isDisabled();
  }

  void inform(String link, String message) {
    LOG.info("link '{}': {}", link, message);
    events.sendInfo(link, message);
  }

  void warn(String link, String message) {
    LOG.warn("link '{}': {}", link, message);
    events.sendWarning(link, message);
  }

  void alarm(String link, String message) {
    LOG.error("link '{}': {}", link, message);
    events.sendCritical(link, message);
  }

  @Override
  public void offline() {
    yamcs.removeStateListener(this);
    RUNNING.remove(yamcs.getName(), this);
    Stations.leave(this);
  }

  @Override
  public void failed(Throwable failure) {
    offline();
  }
}
