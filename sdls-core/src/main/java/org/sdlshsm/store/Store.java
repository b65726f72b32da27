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
  private final RollbackGuard rollbackGuard = new RollbackGuard();
  private volatile @Nullable GenerationMark mark;
  private volatile @Nullable Staleness staleness;
  private volatile @Nullable Staleness detachment;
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
   * Opens the store, creating or upgrading its tables if need be.
   *
   * @param committer runs each commit; tests put faults around it
   */
  public static Store open(StoreAddress address, Consumer<Runnable> committer) {
    return open(address, committer, true);
  }

  /** Opens a scratch copy, such as a backup's, whose upgrade concerns nobody. */
  public static Store open(Path file, Consumer<Runnable> committer) {
    return open(new StoreAddress.SqliteFile(file), committer, false);
  }

  private static Store open(StoreAddress address, Consumer<Runnable> committer, boolean announced) {
    return new Store(
        Database.at(address, database -> Upgrade.ifNeeded(database, committer, announced)),
        committer);
  }

  /** Whether the store has been created. This creates nothing. */
  public static boolean exists(StoreAddress address) {
    if (address instanceof StoreAddress.SqliteFile file) {
      return file.path().toFile().length() > 0;
    }
    try (Database database = Database.at(address, unused -> {})) {
      return !database
          .transact(Database.Access.READ, List.of(), Transaction::tables, Runnable::run)
          .isEmpty();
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

  public RollbackGuard rollbackGuard() {
    return rollbackGuard;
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
    Optional.ofNullable(mark).ifPresent(GenerationMark::advanceIfOld);
    T result =
        transact(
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
    // What went into a deleted file is not durable.
    if (isDetached()) {
      requireCurrent();
    }
    return result;
  }

  /** Waits for the locks that a write of counters would wait for, and writes nothing. */
  public void awaitWritable() {
    transact(
        Database.Access.SHARED_WRITE,
        List.of(),
        tx -> tx.update("UPDATE sa SET next_counter = next_counter WHERE 1 = 0"));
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
              tx.revise();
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
      lookForDetachment();
      boolean counted = access == Database.Access.WRITE;
      StationRow[] before = new StationRow[1];
      T result =
          database.transact(
              access,
              subjects,
              tx -> {
                locks.requireHeld();
                tx.start(name());
                before[0] = tx.station();
                compare(tx, counted);
                if (counted) {
                  tx.update("UPDATE station SET writes = writes + 1");
                }
                return work.apply(tx);
              },
              access == Database.Access.READ ? Runnable::run : committer);
      if (counted) {
        rollbackGuard.wrote(before[0]);
      }
      return result;
    } finally {
      inTransaction = false;
    }
  }

  private void compare(Transaction tx, boolean withCounters) {
    if (!rollbackGuard.compare(tx, withCounters) && staleness == null) {
      staleness = Staleness.unchecked();
    }
    if (TokenMarks.isDisowned(tx.station().mark())) {
      staleness = Staleness.disowned();
    }
  }

  /** Whether one of the store's files has lost its name, as of now. */
  boolean isDetached() {
    lookForDetachment();
    return detachment != null;
  }

  private synchronized void lookForDetachment() {
    detachment = database.detachedFile().map(Staleness::detached).orElse(null);
  }

  static StoreException closed(String name) {
    return new StoreException("the store " + name + " has been closed; open the station again");
  }

  /** Refuses a store that its station has left, also in a process that had it open. */
  Transaction requireNotMoved(Transaction tx) {
    String successor = tx.station().successor();
    if (successor != null) {
      throw new StoreException(
          "the store "
              + name()
              + " has been moved to "
              + successor
              + "; name that as store in the station file, or if the move was cut short,"
              + " run 'sdls move-store' again");
    }
    return tx;
  }

  /** Why the store is stale and what to do, if it is. */
  public Optional<Staleness> finding() {
    return Optional.ofNullable(detachment)
        .or(rollbackGuard::finding)
        .or(() -> Optional.ofNullable(staleness));
  }

  /** Why the store is stale, if it is. */
  public Optional<String> staleness() {
    return finding().map(Staleness::why);
  }

  public void requireCurrent() {
    Optional<Staleness> finding = finding();
    if (finding.isPresent()) {
      throw new StoreException("the store " + name() + " is stale: " + finding.get().explanation());
    }
  }

  /** Refuses a store in which a counter is below what this process has used. */
  public void requireCurrent(Transaction tx) {
    compareCounters(tx);
    requireCurrent();
  }

  /** Whether the store has never gone back under this process, as far as {@code tx} shows. */
  boolean compareCounters(Transaction tx) {
    compare(tx, true);
    return rollbackGuard.finding().isEmpty();
  }

  /** Sets the mark that is looked after before each write, outside this store's monitor. */
  void guardWith(GenerationMark guard) {
    mark = guard;
  }

  /** Compares the store with its token now. */
  void checkMark() {
    Optional.ofNullable(mark).ifPresent(GenerationMark::inspect);
    requireCurrent();
  }

  /** What the mark has found. */
  void setStaleness(@Nullable Staleness found) {
    staleness = found;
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
