package org.sdlshsm.yamcs;

import java.math.BigInteger;
import org.sdlshsm.engine.LinkEngine;
import org.sdlshsm.refusal.RefusedException;
import org.sdlshsm.sa.Associations;
import org.sdlshsm.sa.LinkDefinition;
import org.sdlshsm.sa.SecurityAssociation;
import org.sdlshsm.site.Site;

/** A link of an open station, which this process takes at once. */
final class StationLink {
  private final Site site;
  private final LinkDefinition definition;

  StationLink(Site site, String name) {
    this.site = site;
    this.definition = site.link(name).definition();
  }

  LinkDefinition definition() {
    return definition;
  }

  /** The link's engine. A link that was lost with the store is taken again, if it is free. */
  LinkEngine engine() {
    if (!site.owns(definition.name())) {
      site.release(definition.name());
    }
    return site.link(definition.name());
  }

  /** The stored SA, with its exact counter. */
  SecurityAssociation association(int spi) {
    String name = definition.name();
    return site.paused(name, () -> site.store().read(tx -> Associations.require(tx, name, spi)));
  }

  /** The octets of the SA's first key; 0 if it has none. */
  int keyLength(int spi) {
    return association(spi).keyIds().stream()
        .findFirst()
        .flatMap(site.keys()::find)
        .map(key -> key.label().length())
        .orElse(0);
  }

  /** Moves a counter forward. The store alone would let it go back to before this station's use. */
  SecurityAssociation advance(int spi, BigInteger next) {
    return site.setCounter(
        definition.name(),
        spi,
        sa -> {
          if (next.compareTo(sa.next()) < 0) {
            throw new RefusedException(
                sa
                    + " cannot go back, since that could "
                    + (sa.sends()
                        ? "repeat an IV or a sequence number"
                        : "accept delivered frames again")
                    + "; move the other end forward, or give both ends a new key");
          }
          return sa.position().at(next);
        });
  }
}
