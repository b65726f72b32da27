package org.sdlshsm.store;

import static java.util.Objects.requireNonNull;

import java.nio.ByteBuffer;
import java.nio.charset.StandardCharsets;
import java.security.MessageDigest;
import java.security.NoSuchAlgorithmException;
import java.sql.Connection;
import java.sql.SQLException;
import java.util.Collection;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.locks.LockSupport;
import java.util.function.Consumer;
import java.util.stream.Stream;
import org.postgresql.Driver;
import org.sdlshsm.api.StoreException;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * One connection to PostgreSQL. The server ends it, with its locks and its open transaction, once
 * it has been silent for {@link Store#SILENCE}; a heartbeat keeps that from a process that runs. No
 * two machines' clocks are ever compared.
 */
final class PostgresSession {
  private static final long HEARTBEAT = TimeUnit.MILLISECONDS.toNanos(250);

  /** How long a call to the token may hang while it holds up the other machines. */
  private static final long STUCK = TimeUnit.SECONDS.toNanos(10);

  private static final Map<String, String> DEFAULTS =
      Map.of(
          "ApplicationName",
          "sdls-hsm",
          "targetServerType",
          "primary",
          "connectTimeout",
          "5",
          "socketTimeout",
          "10",
          "logServerErrorDetail",
          "false");
  private static final String TABLES =
      "SELECT tablename AS name FROM pg_catalog.pg_tables WHERE schemaname = current_schema()";
  private static final Logger LOG = LoggerFactory.getLogger(PostgresSession.class);

  private final PostgresUrl url;
  private final Connection connection;
  private final Transaction tx;
  private final PostgresServer server;

  /** When each brief lock was taken. */
  private final Map<String, Long> briefLocks = new ConcurrentHashMap<>();

  private volatile boolean writing;
  private volatile boolean open = true;

  private PostgresSession(PostgresUrl url, Connection connection, Consumer<String> warnings) {
    this.url = url;
    this.connection = connection;
    this.tx = new Transaction(connection, TABLES, this::explain);
    try {
      this.server = PostgresServer.prepare(tx, url, warnings);
    } catch (RuntimeException e) {
      end();
      throw e;
    }
  }

  static PostgresSession open(PostgresUrl url, Consumer<String> warnings) {
    PostgresSession session;
    try {
      session =
          new PostgresSession(
              url,
              requireNonNull(new Driver().connect(url.database(), url.over(DEFAULTS))),
              warnings);
    } catch (SQLException e) {
      throw PostgresFaults.explain(url, e);
    }
    Thread heart = new Thread(session::beat, "sdls-store-heartbeat");
    heart.setDaemon(true);
    heart.start();
    return session;
  }

  boolean isOpen() {
    return open;
  }

  String identity() {
    return server.identity();
  }

  /** Writers take their locks first, and so read all that the writers before them committed. */
  Transaction begin(Database.Access access, Collection<String> subjects) {
    if (access == Database.Access.READ) {
      tx.execute("BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY");
      return tx;
    }
    // In one order, so that no two writers wait for each other.
    Object[] keys =
        Stream.concat(
                Stream.of(key("writers")),
                subjects.stream().map(subject -> key("subject/" + subject)).distinct().sorted())
            .toArray();
    tx.execute(
        "BEGIN ISOLATION LEVEL READ COMMITTED; SELECT pg_advisory_xact_lock"
            + (access == Database.Access.WRITE ? "(?)" : "_shared(?)")
            + "; SELECT pg_advisory_xact_lock(?)".repeat(keys.length - 1),
        keys);
    writing = true;
    return tx;
  }

  void commit() {
    if (!writing) {
      tx.execute("COMMIT");
      return;
    }
    writing = false;
    // COMMIT alone would report success for a transaction that has failed. This also sees a
    // reload of the server's configuration.
    Transaction.Answer answer = tx.execute("SELECT current_setting('fsync'); COMMIT");
    PostgresServer.requireFsync(url, answer.value());
    // A cancelled wait for the standby is a success too, and only a warning tells of it.
    if (answer.warning() != null) {
      end();
      throw new StoreException(
          "the store "
              + url
              + " has not confirmed a commit ("
              + answer.warning()
              + "); check its synchronous standby");
    }
  }

  void rollBack() {
    writing = false;
    runOrEnd("ROLLBACK");
  }

  boolean tryLock(String name, boolean brief) {
    boolean taken;
    try {
      taken =
          tx.one(
              "SELECT pg_try_advisory_lock(?)::int AS taken",
              row -> row.flag("taken"),
              key("lock/" + name));
    } catch (StoreException e) {
      // It may have been granted all the same.
      end();
      throw e;
    }
    if (taken && brief) {
      briefLocks.put(name, System.nanoTime());
    }
    return taken;
  }

  void unlock(String name) {
    briefLocks.remove(name);
    runOrEnd("SELECT pg_advisory_unlock(?)", key("lock/" + name));
  }

  /** The end of the session rolls back and unlocks just as well. */
  private void runOrEnd(String sql, Object... arguments) {
    try {
      if (open) {
        tx.execute(sql, arguments);
      }
    } catch (StoreException e) {
      LOG.debug("ending the session", e);
      end();
    }
  }

  /** Advisory locks belong to a database, in which each schema may be another station's. */
  private long key(String name) {
    try {
      byte[] text = ("sdls-hsm/" + server.schema() + "/" + name).getBytes(StandardCharsets.UTF_8);
      return ByteBuffer.wrap(MessageDigest.getInstance("SHA-256").digest(text)).getLong();
    } catch (NoSuchAlgorithmException e) {
      throw new IllegalStateException("every Java has SHA-256", e);
    }
  }

  private void beat() {
    while (open) {
      LockSupport.parkNanos(HEARTBEAT);
      if (isStuck()) {
        LOG.warn(
            "leaving the store {}, since this process is stuck and holds up the others; check its"
                + " way to the token",
            url);
        end();
      } else if (open) {
        try {
          tx.ping();
        } catch (StoreException e) {
          LOG.debug("the heartbeat failed", e);
          end();
        }
      }
    }
  }

  private boolean isStuck() {
    long now = System.nanoTime();
    return (writing && now - tx.lastUsed() > STUCK)
        || briefLocks.values().stream().anyMatch(since -> now - since > STUCK);
  }

  private StoreException explain(Exception cause) {
    if (PostgresFaults.endsTheSession(cause)) {
      end();
    }
    return PostgresFaults.explain(url, cause);
  }

  /** Drops the connection at once, from any thread. */
  private void end() {
    open = false;
    try {
      connection.abort(Runnable::run);
    } catch (SQLException e) {
      LOG.debug("dropping the connection", e);
    }
  }

  void close() {
    open = false;
    tx.close();
  }
}
