package org.sdlshsm.config;

import java.math.BigInteger;
import java.util.Collection;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.Collectors;
import org.sdlshsm.api.ConfigurationException;
import org.sdlshsm.api.Direction;
import org.sdlshsm.sa.IvLedger;
import org.sdlshsm.sa.LinkDefinition;
import org.sdlshsm.sa.SaDefinition;

/**
 * Refuses SAs whose shared Key ID is plainly unsafe, while there is still a line to point at. The
 * store's ledger catches the rest, such as one key under two IDs.
 */
final class SharedKeys {
  private record Use(LinkDefinition link, SaDefinition sa) {
    BigInteger iv() {
      return sa.start().nextIv();
    }

    boolean sends() {
      return link.direction() == Direction.SEND;
    }
  }

  private SharedKeys() {}

  static void check(Collection<LinkDefinition> links) {
    List<Use> uses =
        links.stream()
            .flatMap(link -> link.associations().stream().map(sa -> new Use(link, sa)))
            .filter(use -> !use.sa().keyIds().isEmpty())
            .toList();
    uses.stream()
        .filter(use -> use.sa().parameters().countsIvs())
        .collect(
            Collectors.groupingBy(
                use -> List.of(use.sa().keyIds().get(0), use.sa().parameters().wholeIvLength())))
        .values()
        .forEach(SharedKeys::requireApart);
    requireOneReceiver(uses);
  }

  private static void requireApart(List<Use> sharing) {
    List<Use> byIv = sharing.stream().sorted(Comparator.comparing(Use::iv)).toList();
    for (int i = 1; i < byIv.size(); i++) {
      Use below = byIv.get(i - 1);
      Use use = byIv.get(i);
      BigInteger gap = use.iv().subtract(below.iv());
      if (use.sends() != below.sends() && gap.compareTo(IvLedger.SAFE_DISTANCE) <= 0) {
        throw clash(
            use,
            below,
            "in the other direction, so the two ends' IVs could meet; give each direction its own"
                + " key, or first-iv values more than 2^64 apart");
      }
      if (use.sends() && gap.signum() == 0) {
        throw clash(
            use,
            below,
            "from the same first-iv, and an IV is never used twice; give each SA its own key, or"
                + " first-iv values far apart");
      }
    }
  }

  private static void requireOneReceiver(List<Use> uses) {
    Map<List<Integer>, Use> seen = new HashMap<>();
    for (Use use : uses) {
      List<Integer> keys = use.sa().keyIds();
      if (!use.sends() && use.sa().parameters().algorithm().authenticates()) {
        Use twin =
            seen.put(
                List.of(keys.get(keys.size() - 1), use.sa().spi(), use.link().format().scid()),
                use);
        if (twin != null) {
          throw clash(
              use,
              twin,
              "under the same SPI and spacecraft, so each frame could be accepted once on each"
                  + " link; receive both streams on one link");
        }
      }
    }
  }

  private static ConfigurationException clash(Use use, Use other, String why) {
    return new ConfigurationException(
        use.sa().place()
            + ": key "
            + use.sa().keyIds().get(0)
            + " of SA "
            + use.sa().spi()
            + " in links."
            + use.link().name()
            + " is also used by SA "
            + other.sa().spi()
            + " in links."
            + other.link().name()
            + " ("
            + other.sa().place()
            + ") "
            + why);
  }
}
