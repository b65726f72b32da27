package org.sdlshsm.site;

import java.time.Duration;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import org.sdlshsm.engine.LinkEngine;

/**
 * One process's share of the links that several can run. It takes those that are free, up to a
 * limit, and stands by for the others. One thread polls it, about every {@link #PERIOD}.
 */
public final class LinkShare {
  /** The time between polls that keeps a takeover within five seconds. */
  public static final Duration PERIOD = Duration.ofMillis(250);

  private final Site site;
  private final List<String> wanted;
  private final int most;
  private final Set<String> held = new LinkedHashSet<>();

  /** Starts and stops the traffic of a link. */
  public interface Runner {
    /** This process now owns the link. If this throws, the link is released. */
    void start(LinkEngine link);

    /** The link is no longer safely this process's. It is released once this returns. */
    void stop(String link);
  }

  /**
   * A share that is empty until its first poll.
   *
   * @param wanted the links that it may take, the most wanted first
   * @param most how many it may hold at once
   */
  public LinkShare(Site site, List<String> wanted, int most) {
    if (most < 1) {
      throw new IllegalArgumentException("a share of " + most + " links; use 1 or more");
    }
    wanted.forEach(site.config()::link);
    this.site = site;
    this.wanted = List.copyOf(wanted);
    this.most = most;
  }

  /**
   * Stops the links that were lost, and starts those that are free. A link that will not start does
   * not hold the others up: its fault is thrown at the end, and the next poll tries again.
   */
  public void poll(Runner runner) {
    for (String name : List.copyOf(held)) {
      if (!site.owns(name)) {
        held.remove(name);
        try {
          runner.stop(name);
        } finally {
          site.release(name);
        }
      }
    }
    RuntimeException first = null;
    for (String name : wanted) {
      Optional<LinkEngine> free =
          held.size() < most && !held.contains(name) ? site.tryLink(name) : Optional.empty();
      try {
        if (free.isPresent()) {
          runner.start(free.get());
          held.add(name);
        }
      } catch (RuntimeException e) {
        site.release(name);
        first = first == null ? e : first;
      }
    }
    if (first != null) {
      throw first;
    }
  }
}
