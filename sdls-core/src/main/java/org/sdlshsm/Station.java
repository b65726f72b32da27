package org.sdlshsm;

import java.nio.file.Path;
import java.util.List;
import org.sdlshsm.api.ConfigurationException;
import org.sdlshsm.api.Result;
import org.sdlshsm.api.StoreException;
import org.sdlshsm.config.StationConfig;
import org.sdlshsm.config.StationFile;
import org.sdlshsm.hsm.TokenException;
import org.sdlshsm.site.Site;

/**
 * One end of a space link: a token that holds the keys, a store that holds the counters, and the
 * links that use them. Thread-safe.
 *
 * <p>A rejected frame is a {@link Result}. Faults are unchecked: {@link ConfigurationException},
 * {@link StoreException} and {@link TokenException}.
 */
public final class Station implements AutoCloseable {
  private final Site site;

  private Station(Site site) {
    this.site = site;
  }

  /** Opens the station that a YAML file describes. */
  public static Station open(Path file) {
    return open(StationFile.read(file, System.getenv()));
  }

  static Station open(StationConfig config) {
    Site site = Site.open(config);
    try {
      site.preload();
    } catch (RuntimeException e) {
      try (site) {
        throw e;
      }
    }
    return new Station(site);
  }

  /** Describes a station in code. */
  public static StationBuilder builder() {
    return new StationBuilder();
  }

  /** The names of the links, in the order in which they were defined. */
  public List<String> linkNames() {
    return List.copyOf(site.config().links().keySet());
  }

  /**
   * Takes a link, which no other process can use until this station closes. On PostgreSQL a process
   * that is paused or cut off may lose it; this then tries for it again.
   *
   * @throws StoreException if another process has it, or the store is stale
   */
  public synchronized Link link(String name) {
    if (site.link(name).isLost()) {
      site.release(name);
    }
    return new Link(site.link(name));
  }

  /** A reader for a link's recorded frames. It does not take the link. */
  public Archive archive(String link) {
    return new Archive(site.archive(link));
  }

  /** Waits for the frames in hand, gives back the counters that were not used, and logs out. */
  @Override
  public void close() {
    site.close();
  }
}
