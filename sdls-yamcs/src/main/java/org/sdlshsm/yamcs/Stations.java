package org.sdlshsm.yamcs;

import static java.util.Objects.requireNonNull;

import java.io.IOException;
import java.nio.file.Path;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.Function;
import org.sdlshsm.api.StoreException;
import org.sdlshsm.config.StationConfig;
import org.sdlshsm.hsm.TokenException;
import org.sdlshsm.site.Site;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * The open stations of this process. A token serves one store, so all links of a file share one.
 */
final class Stations {
  private static final Logger LOG = LoggerFactory.getLogger(Stations.class);
  private static final Map<Path, Shared> OPEN = new HashMap<>();

  private record Shared(Site site, Set<Instance> users) {}

  private Stations() {}

  static synchronized Site take(Instance user, Path file, Function<Path, StationConfig> reader) {
    Shared shared =
        OPEN.computeIfAbsent(
            identity(file), unused -> new Shared(Site.open(reader.apply(file)), new HashSet<>()));
    shared.users().add(user);
    return shared.site();
  }

  /** Closes the stations that have no other user, which gives their unused counters back. */
  static synchronized void leave(Instance user) {
    for (Path file : List.copyOf(OPEN.keySet())) {
      Shared shared = requireNonNull(OPEN.get(file));
      if (shared.users().remove(user) && shared.users().isEmpty()) {
        OPEN.remove(file);
        try {
          shared.site().close();
        } catch (StoreException | TokenException e) {
          LOG.warn("{} did not close cleanly: {}", file, e.getMessage());
        }
      }
    }
  }

  private static Path identity(Path file) {
    try {
      return file.toRealPath();
    } catch (IOException e) {
      // The reader says what is wrong with it.
      return file;
    }
  }
}
