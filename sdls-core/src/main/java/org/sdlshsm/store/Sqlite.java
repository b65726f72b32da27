package org.sdlshsm.store;

import java.io.IOException;
import java.nio.file.FileAlreadyExistsException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.PosixFilePermissions;
import java.sql.Connection;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.Collection;
import java.util.Optional;
import java.util.function.Consumer;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;
import org.sdlshsm.api.StoreException;
import org.sdlshsm.hsm.jni.Unpacking;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import org.sqlite.SQLiteConfig;
import org.sqlite.SQLiteErrorCode;
import org.sqlite.SQLiteException;
import org.sqlite.SQLiteJDBCLoader;

/** A store in a SQLite file, whose commits survive power loss. */
final class Sqlite implements Database {
  private static final int BUSY_MILLIS = 30_000;

  /** How long an upgrade waits for a process that is about to close the file. */
  private static final int LEAVING_MILLIS = 1000;

  /** The audit log has its own chain, and like the directives it grows without end. */
  private static final String FAULTS =
      """
      SELECT t.name FROM sqlite_master t, pragma_integrity_check(t.name) c
      WHERE t.type = 'table' AND t.name NOT IN ('audit_log', 'directive')
        AND c.integrity_check <> 'ok'
      """;

  private static final String TABLES = "SELECT name FROM sqlite_master WHERE type = 'table'";
  private static final Logger LOG = LoggerFactory.getLogger(Sqlite.class);

  private static boolean loaded;

  private final Path file;
  private final FileLocks locks;
  private final Transaction tx;
  private final OpenFiles files;

  private Sqlite(Path file, FileLocks locks, Connection connection) {
    this.file = file;
    this.locks = locks;
    this.tx = new Transaction(connection, TABLES, cause -> explain(file, cause));
    this.files = new OpenFiles(file, Path.of(file + "-wal"), Path.of(file + "-shm"));
  }

  static Database open(Path path, Consumer<Database> first) {
    loadNativeCode();
    Path file = create(path);
    FileLocks locks = new FileLocks(file);
    // SQLite does not wait when two processes turn on its write-ahead log at once.
    return new Locks(file.toString(), (name, brief) -> locks.tryLock(name))
        .under(
            "open",
            () -> {
              try {
                return new Sqlite(file, locks, connect(file)).after(first);
              } catch (SQLException e) {
                throw explain(file, e);
              }
            });
  }

  @Override
  public String name() {
    return file.toString();
  }

  @Override
  public String identity() {
    return name();
  }

  @Override
  public boolean isAnother(String identity) {
    try {
      return !Files.isSameFile(Path.of(identity), file);
    } catch (IOException e) {
      // The store has been moved, or its disk is mounted elsewhere.
      return false;
    }
  }

  @Override
  public Optional<String> detachedFile() {
    return files.anyDetached().map(Path::toString);
  }

  @Override
  public boolean hasJustReconnected() {
    return false;
  }

  /** Each connection in WAL mode holds a shared lock on the file for as long as it is open. */
  @Override
  public boolean alone(Runnable work) {
    tx.execute("PRAGMA busy_timeout = " + LEAVING_MILLIS);
    tx.execute("PRAGMA locking_mode = EXCLUSIVE");
    try {
      tx.update("BEGIN IMMEDIATE");
    } catch (StoreException e) {
      if (code(e.getCause()) == SQLiteErrorCode.SQLITE_BUSY) {
        return false;
      }
      throw e;
    }
    tx.update("COMMIT");
    work.run();
    tx.execute("PRAGMA locking_mode = NORMAL");
    tx.execute("PRAGMA busy_timeout = " + BUSY_MILLIS);
    // The lock goes at the end of the next transaction.
    tx.tables();
    return true;
  }

  @Override
  public long connection() {
    return 0;
  }

  /** SQLite has one writer at a time, whatever its subjects. */
  @Override
  public <T> T transact(
      Access access,
      Collection<String> subjects,
      Function<Transaction, T> work,
      Consumer<Runnable> committer) {
    tx.update(access == Access.READ ? "BEGIN" : "BEGIN IMMEDIATE");
    boolean done = false;
    try {
      T result = work.apply(tx);
      committer.accept(() -> tx.update("COMMIT"));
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

  @Override
  public Optional<Locks.Held> tryLock(String name, boolean brief) {
    return locks.tryLock(name);
  }

  @Override
  public void close() {
    tx.close();
  }

  /** The file's real path, so that all its names share one set of locks. Creates it if need be. */
  private static Path create(Path file) {
    try {
      if (!Files.exists(file)) {
        Files.createFile(
            file,
            PosixFilePermissions.asFileAttribute(PosixFilePermissions.fromString("rw-------")));
      }
      return file.toRealPath();
    } catch (FileAlreadyExistsException e) {
      if (Files.exists(file)) {
        return create(file);
      }
      throw new StoreException(
          "the store " + file + " is a link to nothing; mend the link, or correct store", e);
    } catch (IOException e) {
      throw new StoreException(
          "cannot create the store " + file + "; check that its folder exists and is writable", e);
    }
  }

  /** Apart from connecting, so that a failure is not taken for damage to the store. */
  private static synchronized void loadNativeCode() {
    try {
      loaded = loaded || Unpacking.privately("org.sqlite.tmpdir", SQLiteJDBCLoader::initialize);
    } catch (Exception e) {
      throw new StoreException(
          "cannot load SQLite's native code ("
              + e.getMessage()
              + "); check that "
              + Unpacking.ADVICE,
          e);
    }
  }

  private static Connection connect(Path file) throws SQLException {
    SQLiteConfig config = new SQLiteConfig();
    config.setBusyTimeout(BUSY_MILLIS);
    config.setJournalMode(SQLiteConfig.JournalMode.WAL);
    config.setSynchronous(SQLiteConfig.SynchronousMode.FULL);
    // On macOS plain fsync leaves data in the drive's cache.
    config.enableFullSync(true);
    config.setGetGeneratedKeys(false);
    Connection connection = config.createConnection("jdbc:sqlite:" + file.toUri());
    try {
      requireSound(connection);
      return connection;
    } catch (SQLException e) {
      connection.close();
      throw e;
    }
  }

  /** SQLite reads on through a damaged index or page header, with rows lost or brought back. */
  private static void requireSound(Connection connection) throws SQLException {
    try (Statement statement = connection.createStatement();
        ResultSet faults = statement.executeQuery(FAULTS)) {
      if (faults.next()) {
        throw new SQLException("table " + faults.getString(1) + " fails SQLite's integrity check");
      }
    }
  }

  private static SQLiteErrorCode code(@Nullable Throwable cause) {
    return cause instanceof SQLiteException e
        ? SQLiteErrorCode.getErrorCode(e.getResultCode().code & 0xff)
        : SQLiteErrorCode.UNKNOWN_ERROR;
  }

  private static StoreException explain(Path file, Exception cause) {
    String problem =
        switch (code(cause)) {
          case SQLITE_FULL -> "cannot grow; free some disk space";
          case SQLITE_READONLY, SQLITE_CANTOPEN, SQLITE_PERM ->
              "cannot be written; give this user write access to the file and its folder";
          case SQLITE_BUSY, SQLITE_LOCKED ->
              "is locked by another program; stop that one, or try again";
          case SQLITE_IOERR ->
              "met an I/O error (" + cause.getMessage() + "); check the disk and its free space";
          default ->
              "is damaged or is not a store ("
                  + cause.getMessage()
                  + "); move it aside with its -wal file, or restore a copy, then run 'sdls recover"
                  + " --restored'";
        };
    return new StoreException("the store " + file + " " + problem, cause);
  }
}
