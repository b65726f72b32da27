package org.sdlshsm.store;

import java.nio.file.Path;
import java.security.SecureRandom;
import java.time.Duration;
import java.util.Collection;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.atomic.AtomicLong;
import java.util.concurrent.locks.LockSupport;
import java.util.function.Consumer;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;
import org.sdlshsm.api.StoreException;

/**
 * A station's database. Thread-safe, and safe between processes. A write is durable when it
 * returns. A store that has been found stale takes no more writes.
 */
public final class Store implements AutoCloseable {
  /** How long a process may act on keys and SAs as it last read them. */
  public static final Duration LEASE = Duration.ofMillis(50);

  /** How long PostgreSQL waits for a silent process before it frees that one's links and locks. */
  public static final Duration SILENCE = Duration.ofSeconds(3);

  private static final long LEASE_NANOS = LEASE.toNanos();

  private final Database database;
  private final Locks locks;
  private final Consumer<Runnable> committer;
  private final String instance = Long.toHexString(new SecureRandom().nextLong());
  private final AtomicLong writes = new AtomicLong();
  private volatile Runnable beforeWrite = () -> {};
  private volatile @Nullable String staleness;
  private volatile long revision;
  private volatile long leaseEnd = System.nanoTime();
  private boolean inTransaction;
  private boolean closed;

  private Store(Database database, Consumer<Runnable> committer) {
    this.database = database;
    this.locks = new Locks(database.name(), database::tryLock);
    this.committer = committer;
  }

  /**
   * Opens the store, creating its tables on first use.
   *
   * @param committer runs each commit; tests put faults around it
   */
  public static Store open(StoreAddress address, Consumer<Runnable> committer) {
    Store store = new Store(Database.at(address), committer);
    try {
      if (store.read(tx -> Schema.version(tx, store.name())) < Schema.VERSION) {
        boolean postgres = address instanceof PostgresUrl;
        store.writeEvenIfStale(tx -> Schema.upgrade(tx, store.name(), postgres));
      }
      return store;
    } catch (RuntimeException e) {
      store.close();
      throw e;
    }
  }

  public static Store open(Path file, Consumer<Runnable> committer) {
    return open(new StoreAddress.SqliteFile(file), committer);
  }

  /** Whether the store has been created. This creates nothing. */
  public static boolean exists(StoreAddress address) {
    if (address instanceof StoreAddress.SqliteFile file) {
      return file.path().toFile().length() > 0;
    }
    try (Store store = new Store(Database.at(address), Runnable::run)) {
      return !store.read(Transaction::tables).isEmpty();
    }
  }

  public String name() {
    return database.name();
  }

  /** Whether it is on a server, which may have standbys. */
  public boolean isShared() {
    return database instanceof Postgres;
  }

  public Locks locks() {
    return locks;
  }

  public <T> T read(Function<Transaction, T> work) {
    return transact(Database.Access.READ, List.of(), work);
  }

  /** Writes records, while nobody else writes. To change a key or an SA, use {@link #change}. */
  public <T> T write(Function<Transaction, T> work) {
    return writeIfCurrent(Database.Access.WRITE, List.of(), tx -> work.apply(requireNotMoved(tx)));
  }

  /**
   * Writes the counters of a link that this process owns. On PostgreSQL other links' owners do so
   * at the same time, unless they name one of the same keys.
   *
   * @param fingerprints the keys under which {@code work} reads other SAs' counters
   */
  public <T> T writeCounters(Collection<String> fingerprints, Function<Transaction, T> work) {
    return writeIfCurrent(Database.Access.SHARED_WRITE, fingerprints, work);
  }

  private <T> T writeIfCurrent(
      Database.Access access, Collection<String> subjects, Function<Transaction, T> work) {
    long connection = database.connection();
    beforeWrite.run();
    return transact(
        access,
        subjects,
        tx -> {
          requireCurrent();
          if (database.connection() != connection) {
            throw new StoreException(
                "the connection to the store " + name() + " broke just now; try again");
          }
          writes.incrementAndGet();
          return work.apply(tx);
        });
  }

  <T> T writeEvenIfStale(Function<Transaction, T> work) {
    return transact(Database.Access.WRITE, List.of(), work);
  }

  /** Changes keys or SAs. Once this returns, no link in any process acts on what was before. */
  public <T> T change(Function<Transaction, T> work) {
    T result =
        write(
            tx -> {
              leaseEnd = System.nanoTime();
              tx.update("UPDATE station SET revision = revision + 1");
              return work.apply(tx);
            });
    if (read(tx ->
            tx.first("SELECT name FROM link_owner WHERE instance <> ?", row -> true, instance))
        .isPresent()) {
      long end = System.nanoTime() + 2 * LEASE_NANOS;
      while (end - System.nanoTime() > 0) {
        LockSupport.parkNanos(end - System.nanoTime());
      }
    }
    return result;
  }

  /** {@link Transaction#revision}, no older than the lease. Cheap enough to ask for each frame. */
  public long revision() {
    return System.nanoTime() - leaseEnd < 0 ? revision : renewLease();
  }

  /** The revision as it is now. */
  public synchronized long renewLease() {
    long start = System.nanoTime();
    revision = read(Transaction::revision);
    leaseEnd = start + LEASE_NANOS;
    return revision;
  }

  private synchronized <T> T transact(
      Database.Access access, Collection<String> subjects, Function<Transaction, T> work) {
    if (closed) {
      throw closed(name());
    }
    if (inTransaction) {
      throw new IllegalStateException("a store's transactions do not nest");
    }
    inTransaction = true;
    try {
      return database.transact(
          access,
          subjects,
          tx -> {
            locks.requireHeld();
            return work.apply(tx);
          },
          access == Database.Access.READ ? Runnable::run : committer);
    } finally {
      inTransaction = false;
    }
  }

  static StoreException closed(String name) {
    return new StoreException("the store " + name + " has been closed; open the station again");
  }

  /** Refuses a store that its station has left, also in a process that had it open. */
  Transaction requireNotMoved(Transaction tx) {
    tx.first("SELECT moved_to FROM station WHERE moved_to IS NOT NULL", row -> row.text("moved_to"))
        .ifPresent(
            successor -> {
              throw new StoreException(
                  "the store "
                      + name()
                      + " has been moved to "
                      + successor
                      + "; name that as store in the station file, or if the move was cut short,"
                      + " run 'sdls move-store' again");
            });
    return tx;
  }

  /** Why the store is stale, if it is. */
  public Optional<String> staleness() {
    return Optional.ofNullable(staleness);
  }

  public void requireCurrent() {
    String why = staleness;
    if (why != null) {
      throw new StoreException(
          "the store "
              + name()
              + " is stale: "
              + why
              + ". Its counters may have been used already, so it sends and accepts nothing. If the"
              + " current store still exists, put it back; otherwise run 'sdls recover'");
    }
  }

  /** Sets what runs before each write, outside this store's monitor. */
  void beforeWrite(Runnable guard) {
    beforeWrite = guard;
  }

  void setStaleness(@Nullable String why) {
    staleness = why;
  }

  long writes() {
    return writes.get();
  }

  Database database() {
    return database;
  }

  String instance() {
    return instance;
  }

  @Override
  public synchronized void close() {
    closed = true;
    database.close();
  }
}
