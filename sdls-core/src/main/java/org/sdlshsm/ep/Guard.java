package org.sdlshsm.ep;

import java.util.List;
import java.util.function.Predicate;
import java.util.function.Supplier;
import org.sdlshsm.api.RefusedException;
import org.sdlshsm.sa.SaDefinition;
import org.sdlshsm.sa.SaTable;
import org.sdlshsm.sa.SecurityAssociation;
import org.sdlshsm.store.Transaction;

/**
 * Keeps a directive from cutting off the way to mend it: it may alter no recovery SA, nor the SA
 * that carries it, nor their keys.
 */
final class Guard {
  private final ManagedLinks links;

  /** The SAs that carry the directive, or could. At least one must come through untouched. */
  private final List<SecurityAssociation> carriers;

  Guard(ManagedLinks links, List<SecurityAssociation> carriers) {
    this.links = links;
    this.carriers = carriers;
  }

  /** Refuses to retire or replace these keys if a guarded SA needs one. */
  void requireKeysFree(Transaction tx, List<Integer> ids) {
    require(recoverySas(tx), sa -> sa.keyIds().stream().anyMatch(ids::contains), "the key of ");
  }

  /** Runs a change of SAs, and undoes it if a guarded one is no longer as it was. */
  <T> T around(Transaction tx, Supplier<T> change) {
    List<SecurityAssociation> recovery = recoverySas(tx);
    T result = change.get();
    require(
        recovery,
        sa ->
            SaTable.find(tx, sa.link().name(), sa.spi())
                .filter(now -> now.epoch() == sa.epoch())
                .isEmpty(),
        "");
    return result;
  }

  private void require(
      List<SecurityAssociation> recovery, Predicate<SecurityAssociation> touched, String part) {
    recovery.stream()
        .filter(touched)
        .findFirst()
        .ifPresent(
            sa -> {
              throw new RefusedException(
                  "it would alter " + part + sa + ", a recovery SA, which no directive alters");
            });
    if (!carriers.isEmpty() && carriers.stream().allMatch(touched)) {
      throw new RefusedException(
          "it would alter "
              + part
              + carriers.get(0)
              + ", which carries it; send it under another SA, on a second channel of"
              + " ep.command-channels");
    }
  }

  private List<SecurityAssociation> recoverySas(Transaction tx) {
    return links.all().stream()
        .flatMap(
            link ->
                link.associations().stream()
                    .filter(SaDefinition::recovery)
                    .flatMap(sa -> SaTable.find(tx, link.name(), sa.spi()).stream()))
        .toList();
  }
}
