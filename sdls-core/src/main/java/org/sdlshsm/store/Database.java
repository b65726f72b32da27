package org.sdlshsm.store;

import java.util.Collection;
import java.util.Optional;
import java.util.function.Consumer;
import java.util.function.Function;

/** What a store needs of SQLite or PostgreSQL. */
sealed interface Database extends AutoCloseable permits Sqlite, Postgres {
  /** How a transaction stands to the others. */
  enum Access {
    /** Reads one snapshot, and holds nobody up. */
    READ,
    /** Writes while nobody else does. */
    WRITE,
    /** Writes, perhaps beside others of its kind whose subjects are not its own. */
    SHARED_WRITE
  }

  /**
   * Connects.
   *
   * @param first runs before any other process can open a SQLite file
   */
  static Database at(StoreAddress address, Consumer<Database> first) {
    return address instanceof PostgresUrl url
        ? new Postgres(url).after(first)
        : Sqlite.open(address.file().orElseThrow(), first);
  }

  /** This database, once {@code work} has run on it. A fault closes it. */
  default Database after(Consumer<Database> work) {
    try {
      work.accept(this);
      return this;
    } catch (RuntimeException e) {
      close();
      throw e;
    }
  }

  /** The name for messages, which holds no secret. */
  String name();

  /** What tells this database from its copies. */
  String identity();

  /** Whether {@code identity} is that of another database, which may still be in use. */
  boolean isAnother(String identity);

  /** A file of this database that is no longer the one that was opened under its name. */
  Optional<String> detachedFile();

  /**
   * Runs {@code work} unless another process is known to have the database open.
   *
   * @return whether it ran
   */
  boolean alone(Runnable work);

  /** Connects if need be, and returns a number that changes with each new connection. */
  long connection();

  /** Connects if need be, and says whether an earlier connection was replaced just now. */
  boolean hasJustReconnected();

  /** Runs {@code work} in a transaction, whose commit {@code committer} runs. */
  <T> T transact(
      Access access,
      Collection<String> subjects,
      Function<Transaction, T> work,
      Consumer<Runnable> committer);

  /**
   * Takes a lock if it is free, from this process too.
   *
   * @param name a plain file name
   * @param brief whether a holder that keeps it for long is stuck, and may be cut off
   */
  Optional<Locks.Held> tryLock(String name, boolean brief);

  /** Whether somebody holds a lock just now. */
  default boolean isLocked(String name) {
    Optional<Locks.Held> free = tryLock(name, false);
    free.ifPresent(Locks.Held::close);
    return free.isEmpty();
  }

  @Override
  void close();
}
