package org.sdlshsm.ep;

import java.math.BigInteger;
import java.time.Duration;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Consumer;
import org.sdlshsm.api.Result;
import org.sdlshsm.api.Status;
import org.sdlshsm.engine.LinkObserver;
import org.sdlshsm.ep.pdu.FrameSecurityReport;
import org.sdlshsm.ep.pdu.LogEvent;
import org.sdlshsm.keys.Role;
import org.sdlshsm.sa.LinkDefinition;
import org.sdlshsm.store.Store;
import org.sdlshsm.store.Transaction;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Watches the frames of a station's links, for the Security Log and the Frame Security Report. The
 * frame path only counts in memory; {@link #flush} does the writing, so a flood costs one commit a
 * period.
 */
public final class SecurityMonitor {
  /** How much of the log and the report a crash may lose. */
  public static final Duration PERIOD = Duration.ofMillis(500);

  private static final Logger LOG = LoggerFactory.getLogger(SecurityMonitor.class);
  private static final int NOTHING = 0;

  private record Cause(String link, int code) {}

  private record Tally(long count, int lastSpi) {
    Tally plus(Tally later) {
      return new Tally(count + later.count, later.lastSpi);
    }
  }

  private final Role role;
  private final boolean sendsReports;
  private final ManagedLinks links;
  private final Store store;
  private final Map<Cause, Tally> refused = new ConcurrentHashMap<>();

  /** The report on the last frame, or the last one heard, if the store does not have it yet. */
  private final AtomicInteger unsaved = new AtomicInteger(NOTHING);

  private final AtomicBoolean unsavedAlarm = new AtomicBoolean();
  private volatile FrameSecurityReport saved;

  public SecurityMonitor(Role role, EpSettings settings, ManagedLinks links, Store store) {
    this.role = role;
    this.sendsReports = role == Role.RECIPIENT && settings.securityReport();
    this.links = links;
    this.store = store;
    this.saved = store.read(SecurityMonitor::stored);
  }

  /** What watches one link. */
  public LinkObserver observer(LinkDefinition link) {
    boolean managed = links.of(links.groupOf(link)).contains(link);
    boolean[] reportNext = new boolean[64];
    return new LinkObserver() {
      @Override
      public void received(Result result) {
        if (!result.passed()) {
          count(link.name(), result.status().toString(), result.spi().orElse(0));
        }
        if (managed) {
          note(result);
        }
      }

      @Override
      public int ocfToSend(int vc, int given) {
        // A CLCW starts with a zero bit. Any other OCF is the mission's own, and stays.
        if (!sendsReports || !managed || given < 0) {
          return given;
        }
        reportNext[vc] = !reportNext[vc];
        return reportNext[vc] ? given : report().word();
      }
    };
  }

  private void note(Result result) {
    if (role == Role.INITIATOR) {
      int ocf = result.ocf().orElse(0);
      if (FrameSecurityReport.isOne(ocf)) {
        unsaved.set(ocf);
      }
    } else if (result.spi().isPresent() || result.status() == Status.INVALID_SPI) {
      // A frame that fails its CRC or its format never reaches the security function.
      unsaved.set(
          FrameSecurityReport.on(
                  result.status(),
                  result.spi().orElse(0),
                  result.counter().orElse(BigInteger.ZERO).intValue())
              .word());
      if (!result.passed()) {
        unsavedAlarm.set(true);
      }
    }
  }

  /** Counts a frame as refused for one of {@link LogEvent#CAUSES}. */
  void count(String link, String cause, int spi) {
    refused.merge(new Cause(link, LogEvent.CAUSES.indexOf(cause)), new Tally(1, spi), Tally::plus);
  }

  /** The Recipient's report as it stands, or the last one that the Initiator heard. */
  public FrameSecurityReport report() {
    // In this order, since a flush saves before it clears.
    int word = unsaved.get();
    boolean alarm = unsavedAlarm.get();
    return combine(saved, word, alarm);
  }

  private FrameSecurityReport combine(FrameSecurityReport before, int word, boolean alarm) {
    FrameSecurityReport latest = word == NOTHING ? before : new FrameSecurityReport(word);
    return role == Role.INITIATOR ? latest : latest.withAlarm(before.alarm() || alarm);
  }

  /** Writes what has been counted, and learns what other processes have written. */
  public synchronized void flush() {
    int word = unsaved.get();
    boolean alarm = unsavedAlarm.get();
    Map<Cause, Tally> counted = Map.copyOf(refused);
    FrameSecurityReport before = store.read(SecurityMonitor::stored);
    saved = before;
    if (store.staleness().isEmpty()
        && !(counted.isEmpty() && combine(before, word, alarm).equals(before))) {
      saved =
          store.write(
              tx -> {
                counted.forEach(
                    (cause, tally) ->
                        SecurityLog.frames(
                            tx, cause.link(), cause.code(), tally.count(), tally.lastSpi()));
                return save(tx, combine(stored(tx), word, alarm));
              });
    }
    counted.forEach(
        (cause, tally) ->
            refused.computeIfPresent(
                cause,
                (same, now) ->
                    now.count() == tally.count()
                        ? null
                        : new Tally(now.count() - tally.count(), now.lastSpi())));
    unsaved.compareAndSet(word, NOTHING);
    unsavedAlarm.compareAndSet(alarm, false);
    if (role == Role.INITIATOR && saved.alarm() && !before.alarm()) {
      LOG.warn(
          "{}. 'sdls ep dump-log' asks why, and 'sdls ep reset-alarm' clears it", saved.describe());
    }
  }

  /** Alarm Flag Reset, in one transaction with {@code alongside}. */
  synchronized void resetAlarm(Consumer<Transaction> alongside) {
    flush();
    saved =
        store.write(
            tx -> {
              alongside.accept(tx);
              return save(tx, stored(tx).withAlarm(false));
            });
  }

  private static FrameSecurityReport stored(Transaction tx) {
    return tx.one(
        "SELECT word FROM security_report",
        row -> new FrameSecurityReport((int) row.number("word")));
  }

  private static FrameSecurityReport save(Transaction tx, FrameSecurityReport report) {
    tx.update("UPDATE security_report SET word = ?", Integer.toUnsignedLong(report.word()));
    return report;
  }
}
