package org.sdlshsm.scps.protocol;

import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.UnaryOperator;
import org.sdlshsm.custody.KeyUses;
import org.sdlshsm.hsm.token.SealedKey;
import org.sdlshsm.keys.Key;
import org.sdlshsm.keys.KeyState;
import org.sdlshsm.keys.KeyTable;
import org.sdlshsm.scps.sa.Association;
import org.sdlshsm.scps.sa.KeyUse;
import org.sdlshsm.scps.sa.SaDatabase;
import org.sdlshsm.site.Site;
import org.sdlshsm.store.Transaction;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** The keys that SAs may use, as of one revision of the store. Its entity's lock guards it. */
final class Keys implements AutoCloseable {
  private static final Logger LOG = LoggerFactory.getLogger(Keys.class);

  private final Site site;
  private final SaDatabase associations;
  private final Map<Integer, Usable> usable = new HashMap<>();
  private final Map<Integer, String> problems = new HashMap<>();
  private long revision = -1;

  /**
   * A key, with the session copy to work on.
   *
   * @param timestampsKnown false if a recovered store may have forgotten some that it used
   */
  record Usable(Key key, SealedKey sealed, boolean timestampsKnown) {}

  Keys(Site site, SaDatabase associations) {
    this.site = site;
    this.associations = associations;
  }

  /** Drops every key if any has changed, and says whether. Cheap enough for each datagram. */
  boolean refresh() {
    long now = site.store().revision();
    if (now == revision) {
      return false;
    }
    close();
    revision = now;
    return true;
  }

  Usable usable(Association sa, KeyUse use) throws Refusal {
    if (!usable.containsKey(use.id()) && !problems.containsKey(use.id())) {
      load(use);
    }
    Usable found = usable.get(use.id());
    if (found == null) {
      throw new Refusal(
          Refusal.Cause.NO_KEY,
          sa + " needs key " + use.id() + ", which " + problems.get(use.id()));
    }
    return found;
  }

  private void load(KeyUse use) {
    Key key = site.keys().find(use.id()).orElse(null);
    if (key == null) {
      problems.put(use.id(), "is not loaded; load it with keyloader");
      return;
    }
    String problem =
        site.store().read(tx -> problem(tx, key, use)).or(() -> claim(key, use)).orElse(null);
    if (problem != null) {
      problems.put(use.id(), problem);
      return;
    }
    warnIfSdlsAwaits(key);
    boolean known =
        site.store().read(tx -> !KeyTable.isInDoubt(tx, key) || Spent.read(tx, key).clockTrusted());
    usable.put(
        use.id(), new Usable(key, site.token().keys().openCopy(key.label().toString()), known));
  }

  /** Gives a value its row before its first use, after which SDLS refuses it; or says why not. */
  private Optional<String> claim(Key key, KeyUse use) {
    if (site.store().read(tx -> Spent.find(tx, key)).isPresent()) {
      return Optional.empty();
    }
    return site.store()
        .write(
            tx -> {
              Optional<String> problem = problem(tx, key, use);
              if (problem.isEmpty()) {
                Spent.change(tx, key, UnaryOperator.identity());
              }
              return problem;
            });
  }

  private Optional<String> problem(Transaction tx, Key key, KeyUse use) {
    if (key.state() == KeyState.PRE_ACTIVE) {
      return Optional.of("is pre-active; run 'keyloader activate " + key.id() + "'");
    }
    if (key.state() != KeyState.ACTIVE) {
      return Optional.of("is " + key.state() + "; give the SA another key");
    }
    if (key.type() != use.type()) {
      return Optional.of(
          "is of type " + key.type() + "; " + use.job() + " takes type " + use.type());
    }
    return otherJob(tx, key, use)
        .map(job -> "has a value that also serves " + job + "; give this job a key of its own");
  }

  /**
   * Goes by value, under any Key ID. A receiver here deciphers under whatever IV it is sent, which
   * must give away no keystream or MAC of another protocol or algorithm.
   */
  private Optional<String> otherJob(Transaction tx, Key key, KeyUse use) {
    return sdlsJob(tx, key)
        .or(
            () ->
                KeyTable.withFingerprint(tx, key.fingerprint()).stream()
                    .flatMap(twin -> associations.jobOf(twin.id()).stream())
                    .filter(job -> !job.equals(use.job()))
                    .findFirst());
  }

  static Optional<String> sdlsJob(Transaction tx, Key key) {
    return tx.first(
        "SELECT link FROM sa WHERE key_print = ? OR mac_key_print = ? LIMIT 1",
        row -> "SDLS, on link '" + row.text("link") + "'",
        key.fingerprint(),
        key.fingerprint());
  }

  /** The links of a starter file name keys, and may never be run. */
  private void warnIfSdlsAwaits(Key key) {
    List<String> uses = site.store().read(tx -> KeyUses.associations(tx, site.config(), key.id()));
    if (!uses.isEmpty()) {
      LOG.warn(
          "{} is also named by {}, which SDLS will now refuse; remove that SA, or give it another"
              + " key",
          key,
          uses.get(0));
    }
  }

  @Override
  public void close() {
    usable.values().forEach(key -> key.sealed().close());
    usable.clear();
    problems.clear();
  }
}
