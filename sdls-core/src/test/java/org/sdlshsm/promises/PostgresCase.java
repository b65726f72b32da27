package org.sdlshsm.promises;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.locks.LockSupport;
import java.util.function.BooleanSupplier;
import java.util.function.Supplier;
import org.sdlshsm.TestStore;
import org.sdlshsm.api.StoreException;
import org.sdlshsm.site.Site;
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
    long end = System.nanoTime() + TimeUnit.MINUTES.toNanos(2);
    while (!condition.getAsBoolean()) {
      assertThat(end - System.nanoTime()).as("the time left to wait").isPositive();
      LockSupport.parkNanos(5_000_000);
    }
  }

  /** Repeats {@code work} until the store lets it through. */
  static <T> T eventually(Supplier<T> work) {
    List<T> done = new ArrayList<>();
    await(
        () -> {
          try {
            return done.add(work.get());
          } catch (StoreException e) {
            return false;
          }
        });
    return done.get(0);
  }
}
