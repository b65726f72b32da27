package org.sdlshsm.operator.gateway;

import static java.util.Objects.requireNonNull;

import java.io.IOException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.locks.LockSupport;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;
import org.sdlshsm.cli.CommandException;
import org.sdlshsm.config.GatewaySettings;
import org.sdlshsm.engine.LinkEngine;
import org.sdlshsm.operator.gateway.link.LinkStatus;
import org.sdlshsm.operator.gateway.link.Meter;
import org.sdlshsm.operator.gateway.link.RejectedFile;
import org.sdlshsm.operator.gateway.link.Relay;
import org.sdlshsm.operator.gateway.net.Lifetime;
import org.sdlshsm.operator.gateway.tls.Identity;
import org.sdlshsm.site.LinkShare;
import org.sdlshsm.site.Site;

/** Stands by for each link until it owns it, runs it, and stands by again if it loses it. */
public final class Gateway implements GatewayView, AutoCloseable {
  /** At a stop, how long peers that never pause are still read. */
  private static final Duration INTAKE = Duration.ofSeconds(1);

  /** How long the far sides then have to take what is queued. */
  private static final Duration DRAIN = Duration.ofSeconds(4);

  private final Site site;
  private final Consumer<String> log;
  private final @Nullable RejectedFile rejected;
  private final List<Post> posts = new ArrayList<>();
  private final Map<String, Duty> duties = new LinkedHashMap<>();
  private final LinkShare share;
  private final Identity identity;
  private final Lifetime supervision = new Lifetime();
  private final LinkShare.Runner runner =
      new LinkShare.Runner() {
        @Override
        public void start(LinkEngine link) {
          requireNonNull(duties.get(link.definition().name())).start(link);
        }

        @Override
        public void stop(String link) {
          requireNonNull(duties.get(link)).lose();
        }
      };

  private Gateway(Site site, List<String> links, int mostLinks, Consumer<String> log) {
    this.site = site;
    this.log = log;
    this.identity = new Identity(site);
    this.rejected = openRejected(site.config().gateway().rejectedFrames(), log);
    for (String name : links) {
      posts.add(new Post(site, name, new Meter(name, log, rejected), identity));
    }
    Duty.of(site, posts).forEach(duty -> duties.put(duty.name(), duty));
    this.share = new LinkShare(site, List.copyOf(duties.keySet()), mostLinks);
  }

  private static @Nullable RejectedFile openRejected(
      GatewaySettings.@Nullable RejectedFrames settings, Consumer<String> log) {
    if (settings == null) {
      return null;
    }
    try {
      return new RejectedFile(settings, log);
    } catch (IOException e) {
      throw CommandException.cannot("keep rejected frames in", settings.file(), e);
    }
  }

  /**
   * Takes the links that are free. On return they listen; one that cannot is an error now, though
   * later it is only tried again.
   */
  public static Gateway start(Site site, List<String> links, int mostLinks, Consumer<String> log) {
    site.store().requireCurrent();
    Gateway gateway = new Gateway(site, links, mostLinks, log);
    try {
      gateway.poll();
    } catch (Duty.Incomplete e) {
      // Another process has half of a pair, so this one stands by for both.
    } catch (RuntimeException e) {
      gateway.close();
      throw e;
    }
    gateway.posts.forEach(Post::sayIfStandingBy);
    gateway.supervision.start("sdls-gateway", gateway::supervise);
    return gateway;
  }

  private void supervise() {
    while (supervision.pause(LinkShare.PERIOD)) {
      try {
        poll();
      } catch (RuntimeException e) {
        posts.stream().filter(post -> !post.isRunning()).forEach(post -> post.meter().fault(e));
      }
    }
  }

  private synchronized void poll() {
    if (!supervision.isOver()) {
      duties.values().forEach(Duty::check);
      share.poll(runner);
    }
  }

  @Override
  public List<LinkStatus> links() {
    return posts.stream().map(Post::status).toList();
  }

  /** Takes no new work, and gives the frames on their way a few seconds to pass. */
  public void drain() {
    supervision.close();
    List<Relay> relays = posts.stream().flatMap(post -> post.relay().stream()).toList();
    duties.values().forEach(Duty::finish);
    awaitDrained(relays, INTAKE);
    relays.forEach(Relay::shutInlet);
    awaitDrained(relays, DRAIN);
  }

  private static void awaitDrained(List<Relay> relays, Duration patience) {
    long end = System.nanoTime() + patience.toNanos();
    while (!relays.stream().allMatch(Relay::isDrained) && end - System.nanoTime() > 0) {
      LockSupport.parkNanos(TimeUnit.MILLISECONDS.toNanos(5));
    }
  }

  /** Closes every endpoint, gives the reservations back, and frees the links. */
  @Override
  public synchronized void close() {
    supervision.close();
    duties.values().forEach(Duty::stop);
    posts.forEach(post -> site.release(post.name()));
    identity.close();
    try {
      if (rejected != null) {
        rejected.close();
      }
    } catch (IOException e) {
      log.accept("warning: cannot close the rejected frames' file: " + CommandException.reason(e));
    }
  }
}
