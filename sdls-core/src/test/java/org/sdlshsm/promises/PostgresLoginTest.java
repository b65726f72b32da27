package org.sdlshsm.promises;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.catchThrowable;

import java.io.IOException;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Map;
import java.util.Optional;
import org.assertj.core.util.Throwables;
import org.junit.jupiter.api.Test;
import org.sdlshsm.Station;
import org.sdlshsm.StationBuilder;
import org.sdlshsm.TestStore;
import org.sdlshsm.api.Direction;
import org.sdlshsm.api.Protocol;
import org.sdlshsm.api.StoreException;
import org.sdlshsm.custody.Relocation;
import org.sdlshsm.store.PostgresUrl;
import org.sdlshsm.store.Store;
import org.sdlshsm.store.StoreAddress;
import org.sdlshsm.testing.Retry;
import org.sdlshsm.testing.TestPostgres;

/** Logging in to PostgreSQL, with a password that stays secret. */
class PostgresLoginTest extends PostgresCase {
  private StationBuilder builder(String url) {
    return Station.builder()
        .token(bench.tokens.uri("station"))
        .softHsmConf(bench.tokens.softHsmConf())
        .store(url);
  }

  @Test
  void aPasswordInTheUrlReachesNoMessageLogOrRow() throws IOException {
    String url = server.url(schema()) + "&password=" + TestPostgres.PASSWORD;
    StationBuilder linked = builder(url).link("up", Protocol.TC, Direction.SEND, 42, link -> {});
    String log =
        logOf(
            () -> {
              try (Station first = linked.open();
                  Station second = linked.open()) {
                first.link("up");
                assertThatThrownBy(() -> second.link("up"))
                    .hasMessageContaining("in use by process");
                assertThat(((TestStore.OnServer) bench.database()).content())
                    .anyMatch(row -> row.startsWith("link_owner"))
                    .noneMatch(row -> row.contains(TestPostgres.PASSWORD));
              }
            });
    assertThat(log).doesNotContain(TestPostgres.PASSWORD);
    Map<String, String> faulty =
        Map.of(
            url + "x",
            "store-password-source",
            url.replace("/postgres?", "/absent?"),
            "create the database",
            url.replace(schema(), "absent"),
            "has no schema",
            url + "&sslmode=require",
            "does not support SSL");
    faulty.forEach(
        (wrong, advice) -> {
          Throwable thrown = catchThrowable(builder(wrong)::open);
          assertThat(thrown).isInstanceOf(StoreException.class).hasMessageContaining(advice);
          assertThat(Throwables.getStackTrace(thrown)).doesNotContain(TestPostgres.PASSWORD);
        });
  }

  @Test
  void aPasswordFileServesScramAndIsReadAgainForEachConnection() throws IOException {
    server.sql(
        "CREATE ROLE %1$s_user LOGIN PASSWORD 'pässword 1' IN ROLE sdls".formatted(schema()));
    Path file =
        Files.writeString(folder.resolve("scram.txt"), "pässword 1\r\n", StandardCharsets.UTF_16);
    StationBuilder builder =
        builder(server.url(schema()).replace("=sdls", "=" + schema() + "_user"))
            .storePasswordSource("file:" + file)
            .link("up", Protocol.TC, Direction.SEND, 42, link -> {});
    try (Station station = builder.open()) {
      server.sql("ALTER ROLE " + schema() + "_user PASSWORD 'second'");
      Files.writeString(file, "");
      cutOff(
          Long.parseLong(
              server
                  .sql("SELECT pid FROM pg_stat_activity WHERE usename = '" + schema() + "_user'")
                  .get(0)));
      // Only a fault of the store makes a gateway keep its frames.
      for (int call = 0; call < 2; call++) {
        assertThatThrownBy(() -> station.link("up")).isInstanceOf(StoreException.class);
      }
      assertThatThrownBy(() -> station.link("up")).hasMessageContaining("first line is empty");
      Files.writeString(file, "second");
      assertThat(Retry.untilItGives(() -> station.link("up")).name()).isEqualTo("up");
    }
  }

  @Test
  void aDatabaseOfItsOwnNeedsNoSchemaAndNoPrivilege() {
    server.sql("CREATE DATABASE " + schema() + " OWNER sdls");
    String url = "jdbc:postgresql://" + server.address() + "/" + schema() + "?user=sdls";
    StoreAddress own = new PostgresUrl(url, folder, () -> Optional.of(TestPostgres.PASSWORD));
    assertThat(Store.exists(own)).isFalse();
    Relocation.run(bench.config(), own);
    assertThat(Store.exists(own)).isTrue();
  }
}
