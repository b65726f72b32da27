package org.sdlshsm.keyloader.doctor;

import java.time.Instant;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.TreeSet;
import org.sdlshsm.api.StoreException;
import org.sdlshsm.audit.AuditKey;
import org.sdlshsm.audit.AuditLog;
import org.sdlshsm.audit.Verdict;
import org.sdlshsm.cli.Text;
import org.sdlshsm.config.StationConfig;
import org.sdlshsm.ep.SelfTest;
import org.sdlshsm.hsm.token.Token;
import org.sdlshsm.keyloader.KeyListing;
import org.sdlshsm.keyloader.doctor.Findings.Result;
import org.sdlshsm.keys.Key;
import org.sdlshsm.keys.KeyLabel;
import org.sdlshsm.keys.KeyState;
import org.sdlshsm.keys.KeyTable;
import org.sdlshsm.keys.KeyType;
import org.sdlshsm.keys.KeyUsage;
import org.sdlshsm.keys.OtarPolicy;
import org.sdlshsm.sa.SaState;
import org.sdlshsm.sa.SaTable;
import org.sdlshsm.sa.SecurityAssociation;
import org.sdlshsm.store.GenerationMark;
import org.sdlshsm.store.Staleness;
import org.sdlshsm.store.Store;

/** Compares the store with the token, and changes neither, except to upgrade the store. */
final class StoreChecks {
  private final StationConfig config;
  private final Token token;
  private final Findings findings;

  StoreChecks(StationConfig config, Token token, Findings findings) {
    this.config = config;
    this.token = token;
    this.findings = findings;
  }

  /** Returns the stored SAs, if the store can be read. */
  List<SecurityAssociation> run() {
    try {
      return compare();
    } catch (StoreException e) {
      findings.add("store", Result.FAULT, String.valueOf(e.getMessage()));
      return List.of();
    }
  }

  private List<SecurityAssociation> compare() {
    // Opening a store would create it.
    if (!Store.exists(config.store())) {
      report(
          "store",
          Result.FAULT,
          GenerationMark.ofMissing(config.store(), token).stream()
              .map(
                  stale ->
                      config.store()
                          + " is missing, but the token has had a store. "
                          + stale.advice())
              .toList(),
          config.store() + " will be created on first use");
      return List.of();
    }
    try (Store store = Store.open(config.store(), config.committer())) {
      Optional<Staleness> staleness = new GenerationMark(store, token).inspect();
      report(
          "store",
          Result.FAULT,
          staleness.stream().map(stale -> "stale: " + stale.why() + ". " + stale.advice()).toList(),
          store.name() + " is this token's current store");
      keys(store);
      audit(store);
      return associations(store);
    }
  }

  private void keys(Store store) {
    List<Key> keys = store.read(KeyTable::held);
    report(
        "keys",
        Result.FAULT,
        SelfTest.keyFaults(token, keys, config.role()),
        Text.count(keys.size(), "key")
            + " in the store: each is in the token, sealed, with its check value");
    Set<String> strays = new TreeSet<>(KeyLabel.inToken(token));
    keys.forEach(key -> key.label().objects().forEach(strays::remove));
    if (!strays.isEmpty()) {
      findings.add(
          "keys",
          Result.WARNING,
          "only the token has "
              + String.join(", ", strays)
              + "; a change is under way or was cut short, or the store is old");
    }
    OtarPolicy otar = config.otar();
    KeyUsage route = otar.usageOf(KeyType.MASTER, otar.usualLength(KeyType.MASTER));
    for (Key key : keys) {
      if (otar.profile() != null
          && key.type() == KeyType.MASTER
          && key.state().compareTo(KeyState.ACTIVE) <= 0
          && key.label().usage() != route) {
        findings.add(
            "keys",
            Result.WARNING,
            "master "
                + key
                + " was loaded for the "
                + key.label().usage()
                + " route, and the otar settings choose "
                + route);
      }
    }
    KeyListing.dueForReplacement(keys, Instant.now())
        .forEach(due -> findings.add("keys", Result.WARNING, due));
  }

  private void audit(Store store) {
    Verdict verdict = new AuditLog(store, token).verify();
    List<String> faults = new ArrayList<>();
    if (AuditKey.find(token).isPresent()) {
      token
          .keys()
          .faults(AuditKey.SPEC)
          .forEach(fault -> faults.add("its key is not sealed: " + fault));
    }
    verdict.faults().stream()
        .limit(1)
        .forEach(fault -> faults.add(fault.text() + "; run 'keyloader audit verify'"));
    // No frame depends on it, and an old fault never goes away.
    report("audit-log", Result.WARNING, faults, "intact; entries: " + verdict.entries());
  }

  private List<SecurityAssociation> associations(Store store) {
    List<SecurityAssociation> all = store.read(SaTable::all);
    for (SecurityAssociation sa : all) {
      String problem = store.read(tx -> Objects.toString(KeyTable.unfitness(tx, sa), ""));
      if (sa.state() == SaState.OPERATIONAL && !problem.isEmpty()) {
        findings.add("sas", Result.WARNING, sa + " " + problem);
      }
    }
    return all;
  }

  private void report(String check, Result ifAny, List<String> problems, String otherwise) {
    problems.forEach(problem -> findings.add(check, ifAny, problem));
    if (problems.isEmpty()) {
      findings.add(check, Result.OK, otherwise);
    }
  }
}
