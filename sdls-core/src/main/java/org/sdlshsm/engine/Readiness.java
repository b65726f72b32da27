package org.sdlshsm.engine;

import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import org.jspecify.annotations.Nullable;
import org.sdlshsm.keys.Key;
import org.sdlshsm.keys.KeyTable;
import org.sdlshsm.sa.IvLedger;
import org.sdlshsm.sa.LinkDefinition;
import org.sdlshsm.sa.SaDefinition;
import org.sdlshsm.sa.SaState;
import org.sdlshsm.sa.SaTable;
import org.sdlshsm.sa.SecurityAssociation;
import org.sdlshsm.store.Transaction;

/**
 * Whether a link's SAs let any frame pass, as far as the store can tell.
 *
 * @param keys for each of the first few SAs that can carry frames, the keys that the token must
 *     hold
 * @param obstacles why each of the first few others cannot
 */
public record Readiness(List<List<Key>> keys, List<String> obstacles) {
  private static final int MOST = 4;

  public static Readiness of(Transaction tx, LinkDefinition link) {
    List<SecurityAssociation> associations = SaTable.of(tx, link.name());
    List<List<Key>> keys = new ArrayList<>();
    List<String> obstacles = new ArrayList<>();
    for (SecurityAssociation stored : associations) {
      if (stored.state() != SaState.OPERATIONAL || keys.size() == MOST) {
        continue;
      }
      String problem = LinkView.problem(link, stored, id -> KeyTable.find(tx, id).orElse(null));
      String spent = problem == null ? exhaustion(tx, stored) : null;
      SecurityAssociation sa = spent == null ? stored : successor(tx, link, stored).orElse(null);
      if (problem == null && sa != null) {
        keys.add(sa.keyIds().stream().flatMap(id -> KeyTable.find(tx, id).stream()).toList());
      } else if (obstacles.size() < MOST) {
        obstacles.add("SA " + stored.spi() + " " + (problem == null ? spent : problem));
      }
    }
    if (associations.isEmpty() && !link.format().clearChannels().isEmpty()) {
      // Such a link is meant to run without an SA.
      keys.add(List.of());
    } else if (keys.isEmpty() && obstacles.isEmpty()) {
      obstacles.add("no SA is operational; see 'sdls sa list --link " + link.name() + "'");
    }
    return new Readiness(keys, obstacles);
  }

  private static @Nullable String exhaustion(Transaction tx, SecurityAssociation sa) {
    if (sa.parameters().counterLength() == 0) {
      return null;
    }
    if (sa.sends()) {
      String obstacle = IvLedger.room(tx, sa).obstacle();
      return obstacle == null ? null : "cannot send: " + obstacle;
    }
    boolean spent =
        sa.parameters().algorithm().authenticates()
            && sa.next().compareTo(sa.position().limit(sa.parameters())) >= 0;
    return spent ? "has accepted its last counter; give it a new key" : null;
  }

  /** The SA that takes over from a sender that has run out, if it has one that is ready. */
  static Optional<SecurityAssociation> successor(
      Transaction tx, LinkDefinition link, SecurityAssociation spent) {
    return link.association(spent.spi())
        .map(SaDefinition::successor)
        .flatMap(spi -> SaTable.find(tx, link.name(), spi))
        .filter(
            sa ->
                sa.sends()
                    && sa.state() == SaState.KEYED
                    && KeyTable.unfitness(tx, sa) == null
                    && IvLedger.room(tx, sa).obstacle() == null);
  }
}
