package org.sdlshsm.promises;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.ByteArrayOutputStream;
import java.io.PrintStream;
import java.nio.charset.StandardCharsets;
import java.util.function.BooleanSupplier;
import org.sdlshsm.TestStore;
import org.sdlshsm.site.Site;
import org.sdlshsm.testing.Retry;
import org.sdlshsm.testing.TestPostgres;

/** A station on PostgreSQL, whose sessions a test can cut off. */
abstract class PostgresCase extends StationCase {
  final TestPostgres server = TestPostgres.shared();

  @Override
  TestStore.Kind storeKind() {
    return TestStore.Kind.POSTGRES;
  }

  String schema() {
    return ((TestStore.OnServer) bench.database()).schema();
  }

  static long session(Site site) {
    return site.store()
        .read(tx -> tx.one("SELECT pg_backend_pid() AS pid", row -> row.number("pid")));
  }

  /** Ends a session, as the server does to a process that has been paused. */
  void cutOff(long session) {
    server.sql("SELECT pg_terminate_backend(" + session + ")");
    await(
        () ->
            server
                .sql(
                    "SELECT 1 FROM pg_stat_activity WHERE pid = "
                        + session
                        + " UNION ALL SELECT 1 FROM pg_locks WHERE pid = "
                        + session)
                .isEmpty());
  }

  static void await(BooleanSupplier condition) {
    Retry.untilItPasses(() -> assertThat(condition.getAsBoolean()).isTrue());
  }

  static String logOf(Runnable work) {
    PrintStream usual = System.err;
    ByteArrayOutputStream log = new ByteArrayOutputStream();
    System.setErr(new PrintStream(log, true, StandardCharsets.UTF_8));
    try {
      work.run();
    } finally {
      System.setErr(usual);
    }
    return log.toString(StandardCharsets.UTF_8);
  }
}
