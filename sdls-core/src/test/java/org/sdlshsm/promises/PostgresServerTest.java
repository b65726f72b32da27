package org.sdlshsm.promises;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.catchThrowable;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.sql.SQLException;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.sdlshsm.Bench;
import org.sdlshsm.TestStore;
import org.sdlshsm.api.Result;
import org.sdlshsm.api.StoreException;
import org.sdlshsm.site.Site;
import org.sdlshsm.store.GenerationMark;
import org.sdlshsm.store.PostgresUrl;
import org.sdlshsm.store.Store;
import org.sdlshsm.store.Transaction;
import org.sdlshsm.testing.Retry;
import org.sdlshsm.testing.ScratchFolders;
import org.sdlshsm.testing.TestPostgres;
import org.sdlshsm.testing.TestTokens;
import org.sdlshsm.testing.TokenKind;

/** A server that restarts, forgets, or is set up in a way that could take a counter back. */
class PostgresServerTest extends PostgresCase {
  @BeforeEach
  void configure() {
    links(Wire.sends("up", Wire.GCM + ", window: 64"));
  }

  private Result send(Site site) {
    return run(site, "up", Wire.plain(0));
  }

  @Test
  void aLinkFailsClosedWhileTheServerIsDownAndThenGoesOnWithoutAGap() throws IOException {
    try (Site site = bench.site()) {
      run(site, "up", Wire.plains(100));
      server.crash();
      try {
        await(() -> !Sweep.attempt(PostgresCase::session, site));
        assertThatThrownBy(() -> send(site))
            .isInstanceOf(StoreException.class)
            .hasMessageContaining("cannot be reached");
      } finally {
        server.start();
      }
      assertThat(counter(Retry.untilItGives(() -> send(site)))).isEqualTo(101);
      try (Site other = bench.site()) {
        assertThat(other.tryLink("up")).isEmpty();
      }
    }
  }

  @Test
  void aServerThatComesBackWithAnOldCopyIsStaleToARunningProcess() throws Exception {
    try (Site site = faults.site(bench)) {
      send(site);
      TestStore old = bench.database().copy();
      run(site, "up", Wire.plains(100));
      bench.site().close();
      site.link("up")
          .paused(
              () -> {
                // Keeps the chores from meeting tables that are being replaced.
                synchronized (site.store()) {
                  cutOff(session(site));
                  ((TestStore.OnServer) bench.database()).restore(old);
                }
                return old;
              });
      Retry.untilItPasses(
          () -> assertThatThrownBy(() -> send(site)).hasMessageContaining("is stale"));
      assertThat(faults.frameIvs()).hasSize(101);
    }
  }

  @Test
  void afterAnOutageAStandbyLetsTheLastOwnerLookAtTheStoreFirst() {
    try (Site standby = bench.site()) {
      standby.preload();
      cutOff(session(standby));
      long cut = System.nanoTime();
      Retry.untilItGives(() -> standby.tryLink("up").orElseThrow());
      assertThat(System.nanoTime() - cut)
          .isGreaterThan(GenerationMark.WATCH.multipliedBy(2).toNanos());
    }
  }

  @Test
  void aCommitThatNoStandbyConfirmedReleasesNoFrame() throws Exception {
    String waiting = " FROM pg_stat_activity WHERE wait_event = 'SyncRep'";
    try (Site site = faults.site(bench)) {
      send(site);
      server.set("synchronous_standby_names", "absent");
      try {
        // The setting reaches the server's processes one by one, so an early frame may pass.
        CompletableFuture<Result> cancelled =
            Retry.untilItGives(
                () -> {
                  CompletableFuture<Result> frame = CompletableFuture.supplyAsync(() -> send(site));
                  await(() -> frame.isDone() || !server.sql("SELECT 1" + waiting).isEmpty());
                  assertThat(server.sql("SELECT pg_cancel_backend(pid)" + waiting)).isNotEmpty();
                  return frame;
                });
        assertThatThrownBy(cancelled::join)
            .hasMessageContainingAll("has not confirmed a commit", "synchronous standby");
      } finally {
        server.set("synchronous_standby_names", null);
      }
      assertThat(counter(Retry.untilItGives(() -> send(site)))).isEqualTo(faults.frameIvs().size());
    }
  }

  @Test
  void aServerWithoutFsyncIsRefusedAlsoWhileALinkRuns() {
    try (Site site = bench.site()) {
      send(site);
      server.set("fsync", "off");
      try {
        assertThatThrownBy(bench::site).hasMessageContaining("set fsync = on");
        assertThatThrownBy(() -> run(site, "up", Wire.plains(40)))
            .hasMessageContaining("set fsync = on");
      } finally {
        server.set("fsync", null);
      }
    }
  }

  @Test
  void anUnloggedTableIsRefused() throws SQLException {
    bench.database().sql("ALTER TABLE sa SET UNLOGGED");
    assertThatThrownBy(bench::site).hasMessageContaining("ALTER TABLE sa SET LOGGED");
  }

  @ParameterizedTest
  @CsvSource({"off, on", "local, on", "remote_write, on", "remote_apply, remote_apply"})
  void noDefaultWeakensACommit(String given, String used) {
    String url = server.url(schema()) + "&options=-c%20synchronous_commit=" + given;
    try (Store store =
        Store.open(
            new PostgresUrl(url, folder, () -> Optional.of(TestPostgres.PASSWORD)),
            Runnable::run)) {
      String setting =
          store.write(
              tx -> tx.one("SHOW synchronous_commit", row -> row.text("synchronous_commit")));
      assertThat(setting).isEqualTo(used);
    }
  }

  @Test
  void aTransactionThatFailedNeverPassesForCommitted() {
    try (Site site = bench.site()) {
      assertThatThrownBy(
              () ->
                  site.store()
                      .write(
                          tx ->
                              catchThrowable(
                                  () -> tx.update("INSERT INTO leftover VALUES (NULL)"))))
          .isInstanceOf(StoreException.class);
      assertThat(counter(send(site))).isOne();
    }
  }

  @Test
  void ownersReserveSideBySideUnlessTheyShareAKey() {
    try (Site one = bench.site();
        Site other = bench.site()) {
      long waiter = session(other);
      CompletableFuture<Long> sameKey =
          one.store()
              .writeCounters(
                  List.of("a"),
                  tx -> {
                    other.store().writeCounters(List.of("b"), Transaction::revision);
                    CompletableFuture<Long> held =
                        CompletableFuture.supplyAsync(
                            () ->
                                other
                                    .store()
                                    .writeCounters(List.of("b", "a"), Transaction::revision));
                    await(
                        () ->
                            held.isDone()
                                || !server
                                    .sql(
                                        "SELECT 1 FROM pg_locks WHERE NOT granted AND pid = "
                                            + waiter)
                                    .isEmpty());
                    assertThat(held).isNotDone();
                    return held;
                  });
      assertThat(sameKey.join()).isEqualTo(one.store().renewLease());
    }
  }

  @Test
  @Tag("long")
  void aPromotedSynchronousStandbyHasEveryCounter() throws IOException {
    try (TestPostgres primary = TestPostgres.create(ScratchFolders.create())) {
      Path own = Files.createDirectory(folder.resolve("own"));
      bench =
          new Bench(
                  TestTokens.create(TokenKind.SOFTHSM, own, "station"),
                  "station",
                  new TestStore.OnServer(primary, own))
              .load(Bench.aes(128, Wire.KEY));
      configure();
      try (TestPostgres standby = primary.standby(ScratchFolders.create())) {
        Files.writeString(
            bench.file(),
            Files.readString(bench.file())
                .replace(primary.address(), standby.address() + "," + primary.address()));
        await(() -> !primary.sql("SELECT 1 FROM pg_stat_replication").isEmpty());
        assertThat(logOf(() -> bench.site().close())).contains("is replicated asynchronously");
        primary.set("synchronous_standby_names", "standby");
        await(() -> primary.sql("SELECT sync_state FROM pg_stat_replication").contains("sync"));
        try (Site site = faults.site(bench)) {
          run(site, "up", Wire.plains(200));
          primary.crash();
          standby.sql("SELECT pg_promote()");
          await(() -> Sweep.attempt(open -> run(open, "up", Wire.plains(100)), site));
          faults.crash(site);
        }
        once("up", Wire.plains(10));
        assertThat(faults.frameIvs()).hasSizeGreaterThanOrEqualTo(310).doesNotHaveDuplicates();
      }
    }
  }
}
