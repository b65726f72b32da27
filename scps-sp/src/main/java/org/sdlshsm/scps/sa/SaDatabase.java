package org.sdlshsm.scps.sa;

import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import org.sdlshsm.config.Fields;
import org.sdlshsm.config.Setting;
import org.sdlshsm.config.StationConfig;

/** A station's SAs, by address pair. The file is their only record. */
public final class SaDatabase {
  private final Map<AddressPair, Association> byEnds = new LinkedHashMap<>();
  private final Map<Integer, String> jobs;

  /** Reads the {@code associations} of the {@link #section}. */
  public SaDatabase(Fields section) {
    AssociationReader reader = new AssociationReader();
    for (Setting item : section.required("associations", "list the SAs").items()) {
      Association sa = reader.read(item);
      Association earlier = byEnds.put(sa.ends(), sa);
      if (earlier != null) {
        throw item.error(
            "has the addresses of " + earlier + ", and they alone tell SAs apart; keep one");
      }
    }
    jobs = Map.copyOf(reader.jobs);
  }

  /** This module's section of the station file, if it has one. */
  public static Optional<Fields> section(StationConfig config) {
    return config
        .section("scps-sp")
        .map(found -> new Fields(found, List.of("associations", "tunnel")));
  }

  public List<Association> all() {
    return List.copyOf(byEnds.values());
  }

  /** The SA of a PDU that arrived with these addresses (4.2.1.1, 4.6.3). */
  public Optional<Association> between(AddressPair ends) {
    return Optional.ofNullable(byEnds.get(ends));
  }

  /** The SA of a request (4.1.1): the pair's own, else the first whose enclaves hold it. */
  public Optional<Association> covering(AddressPair users) {
    return between(users)
        .or(() -> byEnds.values().stream().filter(sa -> sa.covers(users)).findFirst());
  }

  /** The algorithm that some SA names this Key ID for. */
  public Optional<String> jobOf(int keyId) {
    return Optional.ofNullable(jobs.get(keyId));
  }
}
