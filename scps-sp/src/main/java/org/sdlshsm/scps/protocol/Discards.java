package org.sdlshsm.scps.protocol;

import java.time.Instant;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import org.jspecify.annotations.Nullable;
import org.sdlshsm.audit.Event;
import org.sdlshsm.audit.Operation;
import org.sdlshsm.frame.Names;
import org.sdlshsm.scps.sa.Association;
import org.sdlshsm.site.Site;
import org.sdlshsm.store.Transaction;

/**
 * The record of refusals (4.2.2.2). There is a row for each SA and cause, and one for all unknown
 * addresses, so a flood grows nothing. Each new row also goes into the audit log.
 */
public final class Discards {
  private static final String NO_SA = "";

  private final Site site;
  private final Map<Kind, Tally> unsaved = new ConcurrentHashMap<>();

  /** What was refused: an S-UNITDATA.request, or an N-UNITDATA.indication. */
  public enum Primitive {
    REQUEST,
    INDICATION
  }

  /**
   * A row.
   *
   * @param association the SA's addresses; empty if there was none
   * @param detail why the last was refused
   */
  public record Entry(
      Primitive primitive,
      String association,
      String cause,
      long count,
      Instant first,
      Instant last,
      String detail) {}

  private record Kind(Primitive primitive, String association, Refusal.Cause cause) {}

  private record Tally(long count, String detail) {
    Tally plus(Tally later) {
      return new Tally(count + later.count, later.detail);
    }
  }

  Discards(Site site) {
    this.site = site;
  }

  public static List<Entry> entries(Transaction tx) {
    return tx.list(
        "SELECT * FROM scps_discard ORDER BY last_time, association, cause",
        row ->
            new Entry(
                row.constant("primitive", Primitive.class),
                row.text("association"),
                row.text("cause"),
                row.number("count"),
                Instant.ofEpochSecond(row.number("first_time")),
                Instant.ofEpochSecond(row.number("last_time")),
                row.text("detail")));
  }

  /** Counts a refusal in memory, and returns it. */
  Refusal count(Primitive primitive, @Nullable Association sa, Refusal refusal) {
    unsaved.merge(
        new Kind(primitive, sa == null ? NO_SA : sa.ends().toString(), refusal.why()),
        new Tally(1, String.valueOf(refusal.getMessage())),
        Tally::plus);
    return refusal;
  }

  /** Writes what has been counted, in one commit. If that fails, it stays counted. */
  synchronized void flush() {
    if (unsaved.isEmpty() || site.store().staleness().isPresent()) {
      return;
    }
    Map<Kind, Tally> counted = new HashMap<>();
    List.copyOf(unsaved.keySet()).forEach(kind -> counted.put(kind, unsaved.remove(kind)));
    try {
      site.keys()
          .audit()
          .recording(
              () ->
                  site.store()
                      .write(
                          tx -> {
                            counted.forEach((kind, tally) -> save(tx, kind, tally));
                            return counted;
                          }));
    } catch (RuntimeException e) {
      counted.forEach(
          (kind, tally) -> unsaved.merge(kind, tally, (later, same) -> tally.plus(later)));
      throw e;
    }
  }

  private void save(Transaction tx, Kind kind, Tally tally) {
    long now = Instant.now().getEpochSecond();
    int joined =
        tx.update(
            "UPDATE scps_discard SET count = count + ?, last_time = ?, detail = ? WHERE primitive ="
                + " ? AND association = ? AND cause = ?",
            tally.count(),
            now,
            tally.detail(),
            kind.primitive(),
            kind.association(),
            kind.cause());
    if (joined == 0) {
      tx.update(
          "INSERT INTO scps_discard (primitive, association, cause, count, first_time, last_time,"
              + " detail) VALUES (?, ?, ?, ?, ?, ?, ?)",
          kind.primitive(),
          kind.association(),
          kind.cause(),
          tally.count(),
          now,
          now,
          tally.detail());
      String what =
          Names.of(kind.primitive())
              + (kind.association().equals(NO_SA) ? "" : " from " + kind.association());
      site.keys()
          .audit()
          .add(
              tx,
              Event.failed(
                  Operation.SCPS_SP,
                  what + ": " + tally.detail() + ". 'scps-sp discards' counts the like"));
    }
  }
}
