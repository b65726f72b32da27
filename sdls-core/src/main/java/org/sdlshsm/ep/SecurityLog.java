package org.sdlshsm.ep;

import java.time.Duration;
import java.time.Instant;
import java.util.List;
import org.sdlshsm.ep.pdu.LogEvent;
import org.sdlshsm.ep.pdu.Procedure;
import org.sdlshsm.ep.pdu.Reply;
import org.sdlshsm.store.Transaction;

/**
 * The bounded, durable Security Log. Directives and refused frames each have their own share, so a
 * flood of frames evicts no directive. When a share is full, its oldest event makes way.
 */
public final class SecurityLog {
  /** Both shares together fit in one Dump Log reply. */
  public static final int DIRECTIVES = 384;

  public static final int FRAME_EVENTS = 128;

  /** Frames refused for one cause on one link share an event for this long. */
  private static final Duration COALESCED = Duration.ofMinutes(1);

  private static final int LONGEST_DETAIL = 500;

  private SecurityLog() {}

  /**
   * One event.
   *
   * @param code the PDU's tag, or for frames an index into {@link LogEvent#CAUSES}
   * @param subject a Key ID or an SPI
   * @param detail for directives, words that stay at this end; for frames, the link's name
   */
  public record Entry(
      LogEvent.Kind kind, Instant time, long count, int code, int subject, String detail) {
    public LogEvent event() {
      return LogEvent.of(kind, time, count, code, subject);
    }
  }

  public static List<Entry> entries(Transaction tx) {
    return tx.list(
        "SELECT * FROM security_log ORDER BY id",
        row ->
            new Entry(
                row.constant("kind", LogEvent.Kind.class),
                Instant.ofEpochSecond(row.number("time")),
                row.number("count"),
                row.integer("code"),
                row.integer("subject"),
                row.text("detail")));
  }

  static void directive(
      Transaction tx, LogEvent.Kind outcome, int tag, int subject, String detail) {
    append(
        tx,
        outcome,
        1,
        tag,
        subject,
        detail.substring(0, Math.min(detail.length(), LONGEST_DETAIL)));
  }

  static void frames(Transaction tx, String link, int cause, long count, int lastSpi) {
    long since = Instant.now().minus(COALESCED).getEpochSecond();
    int joined =
        tx.update(
            "UPDATE security_log SET count = count + ?, subject = ? WHERE id = (SELECT MAX(id) FROM"
                + " security_log WHERE kind = ? AND code = ? AND detail = ? AND time > ?)",
            count,
            lastSpi,
            LogEvent.Kind.FRAMES,
            cause,
            link,
            since);
    if (joined == 0) {
      append(tx, LogEvent.Kind.FRAMES, count, cause, lastSpi, link);
    }
  }

  private static void append(
      Transaction tx, LogEvent.Kind kind, long count, int code, int subject, String detail) {
    tx.update(
        "INSERT INTO security_log (id, kind, time, count, code, subject, detail) VALUES ((SELECT"
            + " COALESCE(MAX(id), 0) + 1 FROM security_log), ?, ?, ?, ?, ?, ?)",
        kind,
        Instant.now().getEpochSecond(),
        count,
        code,
        subject,
        detail);
    String share = kind == LogEvent.Kind.FRAMES ? "kind = ?" : "kind <> ?";
    tx.update(
        "DELETE FROM security_log WHERE "
            + share
            + " AND id NOT IN (SELECT id FROM security_log WHERE "
            + share
            + " ORDER BY id DESC LIMIT ?)",
        LogEvent.Kind.FRAMES,
        LogEvent.Kind.FRAMES,
        kind == LogEvent.Kind.FRAMES ? FRAME_EVENTS : DIRECTIVES);
  }

  static void erase(Transaction tx) {
    tx.update("DELETE FROM security_log");
  }

  static Reply.LogStatus status(Transaction tx, Procedure procedure) {
    long events =
        tx.one("SELECT COUNT(*) AS events FROM security_log", row -> row.number("events"));
    return new Reply.LogStatus(procedure, events, DIRECTIVES + FRAME_EVENTS - events);
  }
}
