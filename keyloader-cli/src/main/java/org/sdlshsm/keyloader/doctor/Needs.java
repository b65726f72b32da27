package org.sdlshsm.keyloader.doctor;

import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import org.sdlshsm.api.Direction;
import org.sdlshsm.config.StationConfig;
import org.sdlshsm.keys.KeyType;
import org.sdlshsm.keys.OtarPolicy;
import org.sdlshsm.sa.Algorithm;
import org.sdlshsm.sa.IvSource;
import org.sdlshsm.sa.LinkDefinition;
import org.sdlshsm.sa.SaParameters;
import org.sdlshsm.sa.SecurityAssociation;

/** The checks that a station cannot do without. */
final class Needs {
  private final Set<String> checks = new HashSet<>();
  private final Set<Integer> tokenIvLengths = new HashSet<>();
  private final List<SaParameters> galois = new ArrayList<>();

  Needs(StationConfig config, List<SecurityAssociation> stored) {
    // Check values, fingerprints and the audit log all rest on it.
    checks.add("aes-cmac");
    for (LinkDefinition link : config.links().values()) {
      link.associations().forEach(sa -> add(sa.parameters(), link.direction() == Direction.SEND));
    }
    stored.forEach(sa -> add(sa.parameters(), sa.sends()));
    OtarPolicy otar = config.otar();
    if (otar.profile() != null) {
      checks.add(RouteChecks.name(otar.usageOf(KeyType.MASTER, otar.usualLength(KeyType.MASTER))));
    }
  }

  private void add(SaParameters sa, boolean sends) {
    Algorithm algorithm = sa.algorithm();
    checks.addAll(List.of(algorithm.toString().split("\\+", -1)));
    if (algorithm.isGalois()) {
      galois.add(sa);
    }
    if (sends && sa.ivSource() == IvSource.TOKEN) {
      checks.add(AlgorithmChecks.GCM_ANY_IV);
      tokenIvLengths.add(sa.wholeIvLength());
    } else if (sends && algorithm.isGalois()) {
      checks.add(AlgorithmChecks.GCM_IV);
    }
  }

  /** The IV lengths of the sending SAs that have {@code iv-source: token}. */
  Set<Integer> tokenIvLengths() {
    return tokenIvLengths;
  }

  /** The SAs that use GCM or GMAC. */
  List<SaParameters> galois() {
    return galois;
  }

  boolean has(String check) {
    return checks.contains(check);
  }
}
