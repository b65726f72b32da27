package org.sdlshsm.store;

import java.sql.SQLException;
import java.util.List;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;
import org.sdlshsm.api.StoreException;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * What a session has learnt of its server, once that has proved fit to hold counters.
 *
 * @param identity the same on a physical standby, and different in any other copy
 */
record PostgresServer(String schema, String identity) {
  /** The first with {@code idle_session_timeout}. */
  private static final int OLDEST_VERSION = 14;

  /** Less than the driver's {@code socketTimeout}, so that a long wait is named for what it is. */
  private static final String LOCK_TIMEOUT = "8s";

  private static final String FACTS =
      """
      SELECT current_setting('server_version_num')::int / 10000 AS version,
        current_setting('fsync') AS fsync,
        current_setting('full_page_writes') AS full_page_writes,
        current_setting('synchronous_commit') AS synchronous_commit,
        current_setting('synchronous_standby_names') AS synchronous_standbys,
        (SELECT count(*) FROM pg_stat_get_wal_senders()) AS standbys,
        current_schema() AS schema,
        (SELECT min(relname::text) FROM pg_class WHERE relpersistence = 'u' AND relkind = 'r'
          AND relnamespace = (SELECT oid FROM pg_namespace WHERE nspname = current_schema()))
          AS unlogged,
        (SELECT 'cluster ' || system_identifier FROM pg_control_system())
          || (SELECT ', database ' || oid FROM pg_database WHERE datname = current_database())
          AS database
      """;
  private static final Logger LOG = LoggerFactory.getLogger(PostgresServer.class);

  /** Checks the server, and sets the session up, whatever the server's or the URL's defaults. */
  static PostgresServer prepare(Transaction tx, PostgresUrl url, Consumer<String> warnings) {
    return tx.one(
        FACTS,
        facts -> {
          requireFit(url, facts);
          warn(facts, warnings);
          configure(tx, facts.text("synchronous_commit"));
          String schema = facts.text("schema");
          return new PostgresServer(schema, facts.text("database") + ", schema " + schema);
        });
  }

  private static void requireFit(PostgresUrl url, Row facts) throws SQLException {
    if (facts.integer("version") < OLDEST_VERSION) {
      throw unfit(
          url,
          "is on PostgreSQL " + facts.integer("version") + "; use " + OLDEST_VERSION + " or later");
    }
    requireFsync(url, facts.text("fsync"));
    if (facts.optionalText("schema") == null) {
      throw unfit(
          url,
          "has no schema that this user may use; create it with this user as its owner, or correct"
              + " currentSchema");
    }
    String unlogged = facts.optionalText("unlogged");
    if (unlogged != null) {
      throw unfit(
          url,
          "has an unlogged table, which a crash would empty; run ALTER TABLE "
              + unlogged
              + " SET LOGGED");
    }
  }

  static void requireFsync(PostgresUrl url, @Nullable String setting) {
    if (!"on".equals(setting)) {
      throw unfit(
          url,
          "is on a server with fsync = off, where a power cut would take counters back; set fsync ="
              + " on");
    }
  }

  private static void warn(Row facts, Consumer<String> warnings) throws SQLException {
    if (!facts.text("full_page_writes").equals("on")) {
      warnings.accept(
          "is on a server with full_page_writes = off, where a power cut can damage it; set it on,"
              + " unless the file system never tears a page");
    }
    if (facts.number("standbys") > 0 && facts.text("synchronous_standbys").isBlank()) {
      warnings.accept(
          "is replicated asynchronously, and promoting such a standby would repeat IVs; set"
              + " synchronous_standby_names");
    }
  }

  private static void configure(Transaction tx, String synchronousCommit) {
    String silence = Store.SILENCE.toMillis() + "ms";
    tx.execute(
        """
        SELECT set_config('synchronous_commit', ?, false),
          set_config('idle_session_timeout', ?, false),
          set_config('idle_in_transaction_session_timeout', ?, false),
          set_config('lock_timeout', ?, false),
          set_config('client_min_messages', 'warning', false)
        """,
        synchronousCommit.equals("remote_apply") ? synchronousCommit : "on",
        silence,
        silence,
        LOCK_TIMEOUT);
    // These end a session whose process stopped amid a long answer, or died waiting for a lock.
    for (String setting : List.of("tcp_user_timeout", "client_connection_check_interval")) {
      try {
        tx.execute("SELECT set_config(?, ?, false)", setting, silence);
      } catch (StoreException e) {
        LOG.debug("the server's system lacks {}", setting, e);
      }
    }
  }

  private static StoreException unfit(PostgresUrl url, String problem) {
    return new StoreException("the store " + url + " " + problem);
  }
}
