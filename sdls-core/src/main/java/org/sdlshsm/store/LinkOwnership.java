package org.sdlshsm.store;

import java.io.IOException;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.HexFormat;
import java.util.Optional;
import org.sdlshsm.api.StoreException;

/**
 * One process's sole right to move a link's counters. The lock refuses a second process; the row
 * fences off the first, should the lock ever fail, since each counter's transaction checks it.
 */
public final class LinkOwnership implements AutoCloseable {
  private final Store store;
  private final String link;
  private final Locks.Held lock;
  private volatile boolean lost;

  private LinkOwnership(Store store, String link, Locks.Held lock) {
    this.store = store;
    this.link = link;
    this.lock = lock;
  }

  /** Takes the link, or says who has it. */
  public static LinkOwnership take(Store store, String link) {
    return tryTake(store, link).orElseThrow(() -> inUse(store, link));
  }

  /** Takes the link, unless another has it. */
  public static Optional<LinkOwnership> tryTake(Store store, String link) {
    store.requireCurrent();
    String file = "link-" + HexFormat.of().formatHex(link.getBytes(StandardCharsets.UTF_8));
    return store.locks().tryLock(file).map(lock -> claim(store, link, lock));
  }

  private static LinkOwnership claim(Store store, String link, Locks.Held lock) {
    try {
      store.write(
          tx -> {
            tx.update("DELETE FROM link_owner WHERE name = ?", link);
            return tx.update(
                "INSERT INTO link_owner (name, instance, store, process) VALUES (?, ?, ?, ?)",
                link,
                store.instance(),
                store.name(),
                ProcessHandle.current().pid());
          });
    } catch (RuntimeException e) {
      lock.close();
      throw e;
    }
    return new LinkOwnership(store, link, lock);
  }

  /**
   * Knows a copy that was made while a link ran, for as long as its original exists. The two hold
   * the same mark until its next advance, and their locks do not meet.
   */
  static Optional<String> whyACopy(Store store) {
    return store
        .read(tx -> tx.list("SELECT store FROM link_owner", row -> row.text("store")))
        .stream()
        .filter(original -> isAnotherFile(Path.of(original), Path.of(store.name())))
        .findFirst()
        .map(original -> "it was copied from " + original + " while a link was in use");
  }

  private static boolean isAnotherFile(Path original, Path store) {
    try {
      return !Files.isSameFile(original, store);
    } catch (IOException e) {
      // The store has been moved, or its disk is mounted elsewhere.
      return false;
    }
  }

  private static StoreException inUse(Store store, String link) {
    String owner =
        store
            .read(
                tx ->
                    tx.first(
                        "SELECT process FROM link_owner WHERE name = ?",
                        row -> "process " + row.number("process"),
                        link))
            .orElse("another process");
    return new StoreException(
        "link '"
            + link
            + "' and its SAs are in use by "
            + owner
            + ", and two users would repeat counters; stop that one first");
  }

  /** Whether the link is still this process's, as far as it knows. Never throws. */
  public boolean isHeld() {
    return !lost;
  }

  public void confirm(Transaction tx) {
    if (tx.first(
            "SELECT name FROM link_owner WHERE name = ? AND instance = ?",
            row -> true,
            link,
            store.instance())
        .isEmpty()) {
      lost = true;
      throw new StoreException(
          "another process has taken over link '"
              + link
              + "', or its store was replaced; stop this one");
    }
  }

  @Override
  public void close() {
    try (lock) {
      store.writeEvenIfStale(
          tx ->
              tx.update(
                  "DELETE FROM link_owner WHERE name = ? AND instance = ?",
                  link,
                  store.instance()));
    }
  }
}
