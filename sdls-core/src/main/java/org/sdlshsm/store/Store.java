package org.sdlshsm.store;

import java.nio.file.Path;
import java.security.SecureRandom;
import java.sql.Connection;
import java.sql.SQLException;
import java.time.Duration;
import java.util.Optional;
import java.util.concurrent.atomic.AtomicLong;
import java.util.concurrent.locks.LockSupport;
import java.util.function.Consumer;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;
import org.sdlshsm.api.StoreException;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * A station's database. Thread-safe, and safe between processes. A write is durable when it
 * returns. A store that has been found stale takes no more writes.
 */
public final class Store implements AutoCloseable {
  /** How long a process may act on keys and SAs as it last read them. */
  public static final Duration LEASE = Duration.ofMillis(50);

  private static final long LEASE_NANOS = LEASE.toNanos();
  private static final Logger LOG = LoggerFactory.getLogger(Store.class);

  private final Path file;
  private final Connection connection;
  private final Transaction tx;
  private final Locks locks;
  private final Consumer<Runnable> committer;
  private final String instance = Long.toHexString(new SecureRandom().nextLong());
  private final AtomicLong writes = new AtomicLong();
  private volatile Runnable beforeWrite = () -> {};
  private volatile @Nullable String staleness;
  private volatile long revision;
  private volatile long leaseEnd = System.nanoTime();
  private boolean closed;

  private Store(Path file, Connection connection, Locks locks, Consumer<Runnable> committer) {
    this.file = file;
    this.connection = connection;
    this.tx = new Transaction(connection, cause -> Sqlite.explain(file, cause));
    this.locks = locks;
    this.committer = committer;
  }

  /**
   * Opens the store, creating it on first use.
   *
   * @param committer runs each commit; tests put faults around it
   */
  public static Store open(Path path, Consumer<Runnable> committer) {
    Path file = Sqlite.create(path);
    Locks locks = new Locks(file);
    // SQLite does not wait when two processes turn on its write-ahead log at once.
    return locks.under(
        "open",
        () -> {
          Store store;
          try {
            store = new Store(file, Sqlite.connect(file), locks, committer);
          } catch (SQLException e) {
            throw Sqlite.explain(file, e);
          }
          try {
            if (store.read(tx -> Schema.version(tx, store.name())) < Schema.VERSION) {
              store.writeEvenIfStale(tx -> Schema.upgrade(tx, store.name()));
            }
            return store;
          } catch (RuntimeException e) {
            store.close();
            throw e;
          }
        });
  }

  public String name() {
    return file.toString();
  }

  public Locks locks() {
    return locks;
  }

  public synchronized <T> T read(Function<Transaction, T> work) {
    return transact("BEGIN", work, Runnable::run);
  }

  /** Writes counters or records. To change a key or an SA, use {@link #change}. */
  public <T> T write(Function<Transaction, T> work) {
    beforeWrite.run();
    return writeIfCurrent(work);
  }

  private synchronized <T> T writeIfCurrent(Function<Transaction, T> work) {
    requireCurrent();
    writes.incrementAndGet();
    return writeEvenIfStale(work);
  }

  synchronized <T> T writeEvenIfStale(Function<Transaction, T> work) {
    return transact("BEGIN IMMEDIATE", work, committer);
  }

  /** Changes keys or SAs. Once this returns, no link in any process acts on what was before. */
  public <T> T change(Function<Transaction, T> work) {
    beforeWrite.run();
    T result;
    synchronized (this) {
      leaseEnd = System.nanoTime();
      result =
          writeIfCurrent(
              tx -> {
                tx.update("UPDATE station SET revision = revision + 1");
                return work.apply(tx);
              });
    }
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

  private <T> T transact(String begin, Function<Transaction, T> work, Consumer<Runnable> commit) {
    if (closed) {
      throw new StoreException("the store " + file + " has been closed; open the station again");
    }
    tx.update(begin);
    boolean done = false;
    try {
      T result = work.apply(tx);
      commit.accept(() -> tx.update("COMMIT"));
      done = true;
      return result;
    } finally {
      if (!done) {
        rollBack();
      }
    }
  }

  private void rollBack() {
    try {
      tx.update("ROLLBACK");
    } catch (StoreException e) {
      LOG.debug("the transaction had ended by itself", e);
    }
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
              + file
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

  String instance() {
    return instance;
  }

  @Override
  public synchronized void close() {
    closed = true;
    try {
      connection.close();
    } catch (SQLException e) {
      LOG.debug("closing the store", e);
    }
  }
}
