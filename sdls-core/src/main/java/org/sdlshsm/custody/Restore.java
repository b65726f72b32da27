package org.sdlshsm.custody;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.TreeMap;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import org.sdlshsm.audit.AuditKey;
import org.sdlshsm.audit.AuditLog;
import org.sdlshsm.audit.AuditTable;
import org.sdlshsm.audit.Entry;
import org.sdlshsm.audit.Event;
import org.sdlshsm.audit.Operation;
import org.sdlshsm.frame.Names;
import org.sdlshsm.keys.Key;
import org.sdlshsm.keys.KeyState;
import org.sdlshsm.keys.KeyTable;
import org.sdlshsm.keys.KeyType;
import org.sdlshsm.keys.Restocking;
import org.sdlshsm.keys.Role;
import org.sdlshsm.refusal.RefusedException;
import org.sdlshsm.refusal.RejectedException;
import org.sdlshsm.site.Site;
import org.sdlshsm.store.Store;
import org.sdlshsm.store.Tables;
import org.sdlshsm.store.Transaction;

/**
 * Makes a station that has carried no traffic the successor of a backup's, all or nothing. The
 * backup says nothing of what was sent after it, so every counter comes back in doubt.
 */
public final class Restore {
  private final Site site;
  private final Path file;
  private final BackupFile backup;
  private final Set<Waiver> waivers;

  /** Whether the backup is of this very token, which then knows best which keys still exist. */
  private final boolean sameToken;

  /** A safeguard that the operator may go without. */
  public enum Waiver {
    /** Some of the backup's master keys are not loaded. */
    PARTIAL,
    /** No loaded master key vouches for the backup. */
    UNSEALED
  }

  /**
   * What came of a restore.
   *
   * @param held every key that the station now has
   * @param unwrapped those of them that kept OTAR PDUs brought back
   * @param lost the backup's keys that could not come back, in the states that they had
   */
  public record Report(String created, List<Key> held, List<Key> unwrapped, List<Key> lost) {}

  private Restore(Site site, Path file, BackupFile backup, Set<Waiver> waivers) {
    this.site = site;
    this.file = file;
    this.backup = backup;
    this.waivers = waivers;
    this.sameToken =
        AuditKey.find(site.token())
            .filter(key -> key.name().equals(backup.field("audit-key")))
            .isPresent();
  }

  public static Report run(Site site, Path file, Set<Waiver> waivers) {
    return Restocking.run(
        site.keys(),
        site.store(),
        Event.done(Operation.RESTORE, "from " + file.toAbsolutePath()),
        restocking -> {
          site.store().read(Restore::requireUnused);
          try (Scratch scratch = new Scratch()) {
            return new Restore(site, file, BackupFile.read(file, scratch.store()), waivers)
                .from(scratch.store(), restocking);
          } catch (IOException e) {
            throw new UncheckedIOException(e);
          }
        });
  }

  /** The backup replaces this store's records, and a used IV must never be forgotten. */
  private static boolean requireUnused(Transaction tx) {
    boolean used =
        Stream.of(
                "link_owner",
                "sa WHERE first_counter <> next_counter",
                "used_iv",
                "otar_counter",
                "scps_key",
                "directive",
                "audit_log WHERE operation = 'restore' AND outcome = 'done'")
            .anyMatch(
                rows -> tx.first("SELECT 1 FROM " + rows + " LIMIT 1", row -> true).isPresent());
    if (used) {
      throw new RefusedException(
          "this station runs a link, has carried frames or directives, or has been restored, and a"
              + " restore would erase that; restore into a new station that holds only keys");
    }
    return true;
  }

  private Report from(Path copy, Restocking restocking) {
    if (!backup.field("role").equals(Names.of(site.config().role()))) {
      throw new RefusedException(
          file
              + " is of a station whose role is "
              + backup.field("role")
              + "; use the other end's backup, or correct role and load the master keys again");
    }
    List<Key> present = site.store().read(KeyTable::held);
    String seal = checkSeals(present);
    if (!site.keys().audit().verify().faults().isEmpty()) {
      throw new RejectedException(
          "this station's own audit log was altered; see 'keyloader audit verify', and restore onto"
              + " a new token");
    }
    try (Store old = Store.open(copy, Runnable::run)) {
      Map<Integer, Key> before = new TreeMap<>();
      old.read(KeyTable::all).forEach(key -> before.put(key.id(), key));
      Map<Integer, Key> held = new TreeMap<>();
      present.forEach(key -> held.put(key.id(), merge(key, before.get(key.id()))));
      List<Key> unwrapped =
          sameToken || site.config().role() != Role.INITIATOR
              ? List.of()
              : new KeptKeys(site, old, restocking).bringBack(present);
      unwrapped.forEach(key -> held.put(key.id(), key));
      List<Key> lost =
          old.read(KeyTable::held).stream()
              .filter(key -> !sameValue(key, held.get(key.id())))
              .toList();
      List<Key> stored =
          restocking.commit(
              List.copyOf(held.values()),
              tx -> replaceRecords(old, tx, seal),
              (tx, keys) -> audit(tx, keys, unwrapped, lost));
      return new Report(backup.field("created"), stored, unwrapped, lost);
    }
  }

  /** Returns what vouches for the backup, in words. */
  private String checkSeals(List<Key> present) {
    List<Seal> missing = new ArrayList<>();
    List<String> vouching = new ArrayList<>();
    for (Seal seal : backup.seals()) {
      Key master =
          present.stream()
              .filter(
                  key ->
                      key.id() == seal.masterId()
                          && key.type() == KeyType.MASTER
                          && key.kcv().equals(seal.kcv()))
              .findFirst()
              .orElse(null);
      if (master == null) {
        missing.add(seal);
      } else if (!Seal.of(site.token(), master, backup.manifest()).equals(seal)) {
        throw new RejectedException(
            file + " was altered: it fails its seal under master " + master + "; use another copy");
      } else if (Seal.canBeMadeBy(master)) {
        vouching.add(master.toString());
      }
    }
    if (!missing.isEmpty() && !sameToken && !waivers.contains(Waiver.PARTIAL)) {
      throw new RefusedException(
          "the backup's master keys are not all loaded: "
              + missing.stream()
                  .map(seal -> "key " + seal.masterId() + " (check value " + seal.kcv() + ")")
                  .collect(Collectors.joining(", "))
              + ". Load each under that ID, or give up the keys that were sent under it with"
              + " --partial");
    }
    if (vouching.isEmpty() && !waivers.contains(Waiver.UNSEALED)) {
      throw new RefusedException(
          "no master key here has sealed "
              + file
              + ", so nothing shows that it is unaltered; if you know that it is, add --unsealed");
    }
    return vouching.isEmpty() ? "not sealed" : "sealed by master " + String.join(", ", vouching);
  }

  /** A key that is here already takes its past from the backup, and never goes back. */
  private Key merge(Key here, @Nullable Key before) {
    if (before == null) {
      return here;
    }
    if (sameValue(here, before)) {
      // One that was destroyed has been loaded again only to open its PDUs.
      KeyState then = before.state() == KeyState.DESTROYED ? KeyState.DEACTIVATED : before.state();
      return new Key(
          here.label(),
          then.compareTo(here.state()) > 0 ? then : here.state(),
          here.identity(),
          before.created(),
          before.expires());
    }
    if (before.state() != KeyState.DESTROYED && !sameToken) {
      throw new RefusedException(
          here
              + " has check value "
              + here.kcv()
              + " here, but "
              + before.kcv()
              + " in the backup; destroy it, and load the right one or none");
    }
    return here;
  }

  private static boolean sameValue(Key key, @Nullable Key other) {
    return other != null && key.identity().equals(other.identity());
  }

  /** The backup's log goes on with the restore, and then with what this station had logged. */
  private void replaceRecords(Store old, Transaction tx, String seal) {
    requireUnused(tx);
    List<Entry> own = AuditTable.all(tx);
    old.read(
        source -> {
          Tables.replace(source, tx);
          return source;
        });
    String detail =
        "backup of "
            + backup.field("created")
            + ", "
            + seal
            + (own.isEmpty()
                ? ""
                : "; the next "
                    + own.size()
                    + " entries are this station's log until now, whose last hash was "
                    + own.get(own.size() - 1).hash());
    AuditLog audit = site.keys().audit();
    audit.resume(tx, Event.done(Operation.RESTORE, detail));
    own.forEach(entry -> audit.add(tx, entry.carriedOver()));
  }

  private void audit(Transaction tx, List<Key> stored, List<Key> unwrapped, List<Key> lost) {
    AuditLog audit = site.keys().audit();
    lost.forEach(
        key -> audit.add(tx, key.event(Operation.DESTROY, "not restored; was " + key.state())));
    Set<Integer> fromPdus = unwrapped.stream().map(Key::id).collect(Collectors.toSet());
    for (Key key : stored) {
      String how = fromPdus.contains(key.id()) ? "restored from its OTAR" : "kept by the restore";
      audit.add(tx, key.event(Operation.LOAD, how + "; " + key.type() + ", " + key.state()));
    }
  }
}
