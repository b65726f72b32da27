package org.sdlshsm.ep;

import java.util.List;
import java.util.Objects;
import java.util.function.Function;
import java.util.function.Predicate;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;
import org.sdlshsm.frame.Channel;
import org.sdlshsm.refusal.RefusedException;
import org.sdlshsm.sa.SaDefinition;
import org.sdlshsm.sa.SaState;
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
  private final Function<Transaction, List<SecurityAssociation>> carriers;

  Guard(ManagedLinks links, Function<Transaction, List<SecurityAssociation>> carriers) {
    this.links = links;
    this.carriers = carriers;
  }

  /** Refuses to retire or replace these keys if a guarded SA needs one. */
  void requireKeysFree(Transaction tx, List<Integer> ids) {
    require(
        recoverySas(tx),
        carriers.apply(tx),
        sa -> sa.keyIds().stream().anyMatch(ids::contains),
        "the key of ");
  }

  /**
   * Refuses to let an SA draw on the IVs of a guarded one, which would stop at the first of them.
   */
  void requireIvsFree(Transaction tx, SecurityAssociation moved) {
    Predicate<SecurityAssociation> shares =
        sa ->
            sa.epoch() != moved.epoch()
                && ivKey(moved) != null
                && Objects.equals(ivKey(sa), ivKey(moved));
    // A second carrier is no way round this: the first would stay in use, and be chosen.
    require(
        recoverySas(tx),
        carriers.apply(tx).stream().filter(shares).toList(),
        shares,
        "the IVs of ");
  }

  private static @Nullable String ivKey(SecurityAssociation sa) {
    return sa.parameters().algorithm().usesIv() && !sa.keys().isEmpty()
        ? sa.keys().get(0).fingerprint()
        : null;
  }

  /** Only the sending end would see this takeover, so both ends look for it. */
  void requireChannelsFree(Transaction tx, String link, List<Channel> channels) {
    require(
        recoverySas(tx),
        List.of(),
        sa ->
            sa.link().name().equals(link)
                && sa.state() == SaState.OPERATIONAL
                && sa.overlaps(channels),
        "the channels of ");
  }

  /** Runs a change of SAs, and undoes it if a guarded one is no longer as it was. */
  <T> T around(Transaction tx, Supplier<T> change) {
    List<SecurityAssociation> recovery = recoverySas(tx);
    List<SecurityAssociation> carrying = carriers.apply(tx);
    T result = change.get();
    require(
        recovery,
        carrying,
        sa ->
            SaTable.find(tx, sa.link().name(), sa.spi())
                .filter(now -> now.epoch() == sa.epoch())
                .isEmpty(),
        "");
    return result;
  }

  private static void require(
      List<SecurityAssociation> recovery,
      List<SecurityAssociation> carriers,
      Predicate<SecurityAssociation> touched,
      String part) {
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
