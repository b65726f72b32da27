package org.sdlshsm.operator;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.net.DatagramSocket;
import java.net.HttpURLConnection;
import java.net.Proxy;
import java.net.URI;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.sql.Connection;
import java.sql.DriverManager;
import java.sql.SQLException;
import java.util.List;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.sdlshsm.testing.Program;
import org.sdlshsm.testing.TestPostgres;
import org.sdlshsm.testing.TestTokens;
import org.sdlshsm.testing.TokenKind;

/** What an administrator's usual tools do to the store and the token of a gateway process. */
class StoreUnderGatewayTest {
  @TempDir Path folder;
  private End end;
  private DatagramSocket modem;
  private Process gateway;
  private int nextIv = 1;

  @BeforeEach
  void makeStation() throws IOException {
    end = new End(TestTokens.create(TokenKind.SOFTHSM, folder, "a"), "a", folder);
    modem = Sockets.udp(0);
    end.configure(
        "send",
        "from: 'udp://127.0.0.1:0', to: 'udp://127.0.0.1:%d', %s"
            .formatted(modem.getLocalPort(), End.TC));
    Files.writeString(
        end.file(), Files.readString(end.file()) + "gateway: {watch: '127.0.0.1:0'}\n");
  }

  @AfterEach
  void stop() {
    modem.close();
    if (gateway != null) {
      gateway.destroyForcibly().onExit().join();
    }
  }

  private void startGateway() throws IOException {
    gateway =
        end.process()
            .builder("gateway")
            .redirectErrorStream(true)
            .redirectOutput(folder.resolve("log").toFile())
            .start();
    Running.await("it is ready", () -> !gateway.isAlive() || log().contains("ready"));
  }

  private String log() {
    try {
      return Files.readString(folder.resolve("log"));
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  private String logged(String pattern) {
    Matcher found = Pattern.compile(pattern).matcher(log());
    assertThat(found.find()).as(log()).isTrue();
    return found.group(1);
  }

  private void offer() throws IOException {
    Sockets.send(modem, Integer.parseInt(logged("runs from udp://127.0.0.1:(\\d+)")), Frames.tc(0));
  }

  private void send(int frames) throws IOException {
    for (int frame = 0; frame < frames; frame++) {
      offer();
      assertThat(ByteBuffer.wrap(Sockets.receive(modem)).getInt(15)).isEqualTo(nextIv++);
    }
  }

  private int health() {
    try {
      HttpURLConnection asked =
          (HttpURLConnection)
              URI.create(logged("(http://127.0.0.1:\\d+)") + "/healthz")
                  .toURL()
                  .openConnection(Proxy.NO_PROXY);
      int status = asked.getResponseCode();
      asked.disconnect();
      return status;
    } catch (IOException e) {
      throw new UncheckedIOException(log(), e);
    }
  }

  /** It says that it is ill, sends nothing more, and leaves a store that nobody can send from. */
  private void assertStopsForGood(String why) throws IOException {
    Running.await("it is unhealthy", () -> health() == 503);
    offer();
    Running.await("it says why", () -> log().contains(why));
    gateway.destroy();
    gateway.onExit().join();
    // Whatever it had sent would be ahead of this.
    Sockets.send(modem, modem.getLocalPort(), new byte[] {7});
    assertThat(Sockets.receive(modem)).containsExactly(7);
    assertStale();
  }

  private void assertStale() {
    assertThat(end.keyloader().run("doctor").out()).containsPattern("stale|is missing");
    assertThat(end.sdls().stdin(Frames.tc(0)).run("apply", "--link", "l").exited(3).err())
        .contains("is stale");
  }

  private void sqlite(String command) throws SQLException {
    try (Connection connection = DriverManager.getConnection("jdbc:sqlite:" + end.store())) {
      connection.createStatement().execute(command);
    }
  }

  @Test
  void aColdBackupIsCopiedBackAfterACrash() throws IOException {
    end.load(128, End.KEY).apply(Frames.tc(0));
    Path nightly = Files.copy(end.store(), folder.resolve("nightly.db"));
    end.apply(Frames.tc(0));
    startGateway();
    gateway.destroyForcibly().onExit().join();
    assertThat(folder.resolve("a.db-wal")).isNotEmptyFile();
    Files.copy(nightly, end.store(), StandardCopyOption.REPLACE_EXISTING);
    assertStale();
  }

  @Test
  void sqliteRestoresALiveBackup() throws IOException, SQLException {
    end.load(128, End.KEY);
    startGateway();
    send(3);
    sqlite("backup to '" + folder.resolve("live.db") + "'");
    send(3);
    sqlite("restore from '" + folder.resolve("live.db") + "'");
    assertStopsForGood("went back in time");
  }

  @Test
  void pgRestoreCleansAndRestoresADump() throws IOException {
    TestPostgres server = TestPostgres.shared();
    String schema = server.newSchema();
    Files.writeString(
        end.file(),
        Files.readString(end.file())
            .replace("a.db", server.url(schema) + "&password=" + TestPostgres.PASSWORD));
    end.load(128, End.KEY);
    startGateway();
    send(3);
    Path dump = folder.resolve("dump");
    server.client("pg_dump").run("-Fc", "-n", schema, "-f", dump).exited(0);
    send(3);
    Program restore = server.client("pg_restore");
    restore.run("--clean", "-n", schema, "-d", "postgres", dump).exited(0);
    assertStopsForGood("went back in time");
  }

  @Test
  void theStoreIsDeleted() throws IOException {
    end.load(128, End.KEY);
    startGateway();
    send(3);
    for (String file : List.of("a.db", "a.db-wal", "a.db-shm")) {
      Files.delete(folder.resolve(file));
    }
    assertStopsForGood("deleted, moved or replaced");
  }

  @Test
  void theTokensFolderGoesAwayAndReturns() throws IOException {
    end.load(128, End.KEY);
    startGateway();
    send(3);
    Path home = end.tokens().folder().resolve("softhsm");
    Path away = Files.move(home, folder.resolve("away"));
    Running.await("it is unhealthy", () -> health() == 503);
    Files.move(away, home);
    Running.await("it is healthy", () -> health() == 200);
    send(3);
  }
}
