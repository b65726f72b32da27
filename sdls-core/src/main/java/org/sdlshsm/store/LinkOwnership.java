package org.sdlshsm.store;

import java.net.InetAddress;
import java.net.UnknownHostException;
import java.nio.charset.StandardCharsets;
import java.util.HexFormat;
import java.util.List;
import java.util.Optional;
import org.jspecify.annotations.Nullable;
import org.sdlshsm.api.StoreException;
import org.sdlshsm.hsm.TokenException;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * One process's sole right to move a link's counters. A lock refuses a second process, and each new
 * owner draws a higher fencing token. Every counter's transaction checks that token, so an owner
 * that has lost the lock, and does not know it yet, can move nothing.
 */
public final class LinkOwnership implements AutoCloseable {
  private static final Logger LOG = LoggerFactory.getLogger(LinkOwnership.class);

  private final Store store;
  private final String link;
  private final long fence;
  private volatile Locks.Held lock;
  private volatile boolean lost;
  private volatile long heldAt = System.nanoTime();

  private LinkOwnership(Store store, String link, long fence, Locks.Held lock) {
    this.store = store;
    this.link = link;
    this.fence = fence;
    this.lock = lock;
  }

  /** Takes the link, or says who has it. */
  public static LinkOwnership take(Store store, String link) {
    return tryTake(store, link)
        .orElseThrow(
            () ->
                new StoreException(
                    "link '"
                        + link
                        + "' and its SAs are in use by "
                        + store.read(tx -> owner(tx, link))
                        + ", and two users would repeat counters; stop that one first"));
  }

  /**
   * As {@link #tryTake}, for a standby. It takes nothing just after an outage of the store, since
   * only the link's last owner can tell whether the store has come back with all its counters.
   */
  public static Optional<LinkOwnership> tryTakeOver(Store store, String link) {
    store.requireCurrent();
    return store.database().hasJustReconnected() ? Optional.empty() : tryTake(store, link);
  }

  /** Takes the link, unless another has it. */
  public static Optional<LinkOwnership> tryTake(Store store, String link) {
    store.requireCurrent();
    return tryLock(store, link)
        .map(
            lock -> {
              try {
                // The store may have been restored since this process last looked at the token.
                store.checkMark();
                return new LinkOwnership(store, link, claim(store, link), lock);
              } catch (RuntimeException e) {
                lock.close();
                throw e;
              }
            });
  }

  private static Optional<Locks.Held> tryLock(Store store, String link) {
    return store.database().tryLock(lockName(link), false);
  }

  private static String lockName(String link) {
    return "link-" + HexFormat.of().formatHex(link.getBytes(StandardCharsets.UTF_8));
  }

  private static long claim(Store store, String link) {
    String machine = store.isShared() ? Machine.NAME : null;
    return store.write(
        tx -> {
          tx.update("UPDATE station SET fence = fence + 1");
          long fence = tx.one("SELECT fence FROM station", row -> row.number("fence"));
          tx.update("DELETE FROM link_owner WHERE name = ?", link);
          tx.update(
              "INSERT INTO link_owner (name, fence, instance, store, process, machine) VALUES (?,"
                  + " ?, ?, ?, ?, ?)",
              link,
              fence,
              store.instance(),
              store.database().identity(),
              ProcessHandle.current().pid(),
              machine);
          return fence;
        });
  }

  private static String owner(Transaction tx, String link) {
    return tx.first(
            "SELECT process, COALESCE(' on ' || machine, '') AS place FROM link_owner WHERE name ="
                + " ?",
            row -> "process " + row.number("process") + row.text("place"),
            link)
        .orElse("another process");
  }

  /** A link that is running, in words. While {@code tx} writes, no other can start. */
  static Optional<String> anyRunning(Database database, Transaction tx) {
    return tx.list("SELECT name FROM link_owner ORDER BY name", row -> row.text("name")).stream()
        .filter(link -> database.isLocked(lockName(link)))
        .findFirst()
        .map(link -> "link '" + link + "' is in use by " + owner(tx, link));
  }

  /**
   * Knows a copy that was made while a link ran. It holds the same mark as its original until the
   * next advance, and their locks do not meet.
   */
  static Optional<String> whyACopy(Store store, Transaction tx) {
    return tx.list("SELECT DISTINCT store FROM link_owner", row -> row.text("store")).stream()
        .filter(store.database()::isAnother)
        .findFirst()
        .map(original -> "it was copied from " + original + " while a link was in use");
  }

  /** Whether all is as it was. Cheap enough to ask for each frame. */
  public boolean isIntact() {
    return !lost && lock.isHeld();
  }

  /** Whether the link has gone to another process, for good. */
  public boolean isLost() {
    return lost;
  }

  /**
   * Whether the link is still this process's. While the store is out of reach, it counts as such
   * for as long as the store waits for a silent owner. Never throws.
   */
  public boolean isHeld() {
    try {
      if (regain()) {
        heldAt = System.nanoTime();
        return true;
      }
    } catch (StoreException | TokenException e) {
      LOG.debug("link '{}' cannot be locked again", link, e);
    }
    return !lost && System.nanoTime() - heldAt < Store.SILENCE.toNanos();
  }

  /** Takes back a lock that went with its connection, unless another has had the link since. */
  public boolean regain() {
    return isIntact() || (!lost && lockAgain());
  }

  private synchronized boolean lockAgain() {
    if (lost || lock.isHeld()) {
      return !lost;
    }
    lock.close();
    // Without the lock, the server may just not have seen the old connection end yet.
    Optional<Locks.Held> again = store.read(this::isMine) ? tryLock(store, link) : Optional.empty();
    boolean regained = false;
    try {
      // A write first checks that the store which has come back is no old copy.
      regained = again.isPresent() && store.writeCounters(List.of(), this::isMine);
      return regained;
    } finally {
      if (regained) {
        lock = again.orElseThrow();
      } else {
        again.ifPresent(Locks.Held::close);
      }
    }
  }

  /** Throws unless this process has the link, or can take its lock back. */
  public void require() {
    if (!regain()) {
      throw lost
          ? takenOver()
          : new StoreException(
              "link '"
                  + link
                  + "' lost its lock when the connection to the store "
                  + store.name()
                  + " broke; try again in "
                  + Store.SILENCE.toSeconds()
                  + " s");
    }
  }

  /** Checks the fencing token. No other can be drawn until {@code tx} ends. */
  public void confirm(Transaction tx) {
    if (!isMine(tx)) {
      throw takenOver();
    }
  }

  private boolean isMine(Transaction tx) {
    // The instance tells it from a token that a restored store has drawn again.
    if (tx.first(
            "SELECT name FROM link_owner WHERE name = ? AND fence = ? AND instance = ?",
            row -> true,
            link,
            fence,
            store.instance())
        .isEmpty()) {
      lost = true;
    }
    return !lost;
  }

  private StoreException takenOver() {
    return new StoreException(
        "another process has taken over link '"
            + link
            + "', or its store was replaced; stop this one");
  }

  @Override
  public synchronized void close() {
    boolean mine = !lost;
    lost = true;
    try {
      if (mine) {
        store.writeEvenIfStale(
            tx ->
                tx.update(
                    "DELETE FROM link_owner WHERE name = ? AND fence = ? AND instance = ?",
                    link,
                    fence,
                    store.instance()));
      }
    } finally {
      lock.close();
    }
  }

  /** Looked up only for a shared store, since it may ask a name server. */
  private static final class Machine {
    static final @Nullable String NAME = name();

    private static @Nullable String name() {
      try {
        return InetAddress.getLocalHost().getHostName();
      } catch (UnknownHostException e) {
        return null;
      }
    }
  }
}
