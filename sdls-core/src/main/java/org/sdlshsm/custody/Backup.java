package org.sdlshsm.custody;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Path;
import java.time.Instant;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.Collectors;
import org.sdlshsm.audit.AuditKey;
import org.sdlshsm.audit.AuditLog;
import org.sdlshsm.audit.Event;
import org.sdlshsm.audit.Operation;
import org.sdlshsm.audit.Verdict;
import org.sdlshsm.frame.Names;
import org.sdlshsm.keys.Key;
import org.sdlshsm.keys.KeyTable;
import org.sdlshsm.keys.Role;
import org.sdlshsm.site.Site;
import org.sdlshsm.store.Store;
import org.sdlshsm.store.Tables;

/** Writes a station's records to a file. It reads one snapshot, and holds up no running link. */
public final class Backup {
  private Backup() {}

  /**
   * What a backup holds.
   *
   * @param masters the master keys that sealed it
   * @param restorable the keys that its kept OTAR PDUs bring back, given those master keys
   * @param others the keys that it cannot bring back
   * @param logIntact whether the audit log verified
   */
  public record Report(
      List<Key> masters, List<Key> restorable, List<Key> others, boolean logIntact) {}

  public static Report write(Site site, Path file) {
    site.store().requireCurrent();
    AuditLog audit = site.keys().audit();
    // Once this token is gone its MACs cannot be checked, so what they show now goes on record.
    List<Verdict.Remark> faults = audit.verify().faults();
    if (!faults.isEmpty()) {
      audit.record(
          Event.failed(Operation.LOG_FAULT, "a backup found that " + faults.get(0).text()));
    }
    Event event = Event.done(Operation.BACKUP, "to " + file.toAbsolutePath());
    audit.record(event);
    return audit.attempting(
        event,
        () -> {
          try (Scratch scratch = new Scratch()) {
            Report report = snapshot(site, scratch.store(), faults.isEmpty());
            String manifest = BackupFile.manifest(fields(site), scratch.store());
            List<Seal> seals =
                report.masters().stream()
                    .map(master -> Seal.of(site.token(), master, manifest))
                    .toList();
            new BackupFile(manifest, seals).write(file, scratch.store());
            return report;
          } catch (IOException e) {
            throw new UncheckedIOException(e);
          }
        });
  }

  private static Report snapshot(Site site, Path file, boolean logIntact) {
    try (Store copy = Store.open(file, Runnable::run)) {
      Tables.backUp(site.store(), copy);
      return copy.read(
          tx -> {
            List<Key> held = KeyTable.held(tx);
            List<Key> masters = held.stream().filter(Seal::canBeMadeBy).toList();
            Set<Key> sent =
                site.config().role() == Role.INITIATOR
                    ? masters.stream()
                        .flatMap(master -> KeyTable.sentUnder(tx, master).stream())
                        .collect(Collectors.toSet())
                    : Set.of();
            return new Report(
                masters,
                held.stream().filter(sent::contains).toList(),
                held.stream().filter(key -> !sent.contains(key) && !Seal.canBeMadeBy(key)).toList(),
                logIntact);
          });
    }
  }

  private static Map<String, String> fields(Site site) {
    Map<String, String> fields = new LinkedHashMap<>();
    fields.put("created", Instant.ofEpochSecond(Instant.now().getEpochSecond()).toString());
    fields.put("role", Names.of(site.config().role()));
    fields.put("token", site.token().info().label());
    fields.put("serial", site.token().info().serial());
    fields.put("audit-key", AuditKey.find(site.token()).map(AuditKey::name).orElse(""));
    return fields;
  }
}
