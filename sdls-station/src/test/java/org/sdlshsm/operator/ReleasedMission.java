package org.sdlshsm.operator;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.net.DatagramSocket;
import java.nio.file.Files;
import java.nio.file.Path;
import java.sql.Connection;
import java.sql.DriverManager;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.List;
import java.util.Random;
import java.util.stream.Stream;
import java.util.zip.ZipEntry;
import java.util.zip.ZipInputStream;
import java.util.zip.ZipOutputStream;
import org.sdlshsm.testing.Octets;
import org.sdlshsm.testing.Program;
import org.sdlshsm.testing.TestPostgres;
import org.sdlshsm.testing.TestTokens;
import org.sdlshsm.testing.TokenKind;

/**
 * A ground station and a spacecraft as the first release left them: after traffic, with an OTAR
 * that has not arrived, and in the middle of a rotation. On SQLite both were killed there.
 */
final class ReleasedMission implements AutoCloseable {
  static final byte[] MASTER = Octets.random(new Random(1), 64);

  private static final String FILE =
      """
      role: %s
      %s
      %s
      otar: {profile: key-wrap}
      ep: {apid: 384, command-channels: [1], reply-channels: [6]}
      gateway: {watch: 'off'}
      links:
        up:
          {protocol: tc, direction: %s, scid: 42, from: '%s', to: '%s', security-associations: [
            {spi: 1, key: 128, channels: [0], algorithm: aes-gcm, window: 1000},
            {spi: 3, channels: [0], algorithm: aes-gcm, window: 1000},
            {spi: 0, key: 200, channels: [1], algorithm: aes-cmac, window: 1000, recovery: true}]}
        down:
          {protocol: tm, direction: %s, scid: 42, frame-length: 256, from: '%s', to: '%s',
           security-associations: [{spi: 0, key: 201, channels: [6], recovery: true}]}
      """;

  final End ground;
  final End space;
  private final Path folder;
  private final String schema;
  private final DatagramSocket users = Sockets.udp(0);
  private final List<Process> processes = new ArrayList<>();

  private ReleasedMission(Path folder, TestTokens tokens, boolean postgres) throws IOException {
    this.folder = folder;
    this.ground = new End(tokens, "ground", folder);
    this.space = new End(tokens, "space", folder);
    this.schema = postgres ? TestPostgres.shared().newSchema() : null;
    Files.writeString(folder.resolve("password.txt"), TestPostgres.PASSWORD);
    String store =
        postgres
            ? TestPostgres.shared().url(schema) + "\nstore-password-source: file:password.txt"
            : "ground.db";
    String any = udp(0);
    String out = udp(users.getLocalPort());
    String up;
    String down;
    try (DatagramSocket one = Sockets.udp(0);
        DatagramSocket other = Sockets.udp(0)) {
      up = udp(one.getLocalPort());
      down = udp(other.getLocalPort());
    }
    Files.writeString(
        ground.file(),
        FILE.formatted(
            "initiator",
            tokens.yaml("ground"),
            "store: " + store,
            "send",
            any,
            up,
            "receive",
            down,
            out));
    Files.writeString(
        space.file(),
        FILE.formatted(
            "recipient",
            tokens.yaml("space"),
            "store: space.db",
            "receive",
            up,
            out,
            "send",
            any,
            down));
  }

  private static String udp(int port) {
    return "udp://127.0.0.1:" + port;
  }

  /** Runs the released commands, as far as the rotation's wait for old frames. */
  static ReleasedMission fly(Path folder, boolean postgres) throws IOException {
    TestTokens tokens = TestTokens.create(TokenKind.SOFTHSM, folder, "ground", "space");
    ReleasedMission mission = new ReleasedMission(folder, tokens, postgres);
    try {
      mission.fly();
      return mission;
    } catch (IOException | RuntimeException | AssertionError e) {
      mission.close();
      throw e;
    }
  }

  private void fly() throws IOException {
    Path keys = writeKeys(folder, List.of(128, 200, 201));
    for (End end : List.of(ground, space)) {
      Release.command("keyloader", end).run("import", keys, "--activate").exited(0);
    }
    Program sdls = Release.command("sdls", ground);
    byte[] sent = sdls.stdin(Frames.run(0, 5)).run("apply", "--link", "up").exited(0).octets();
    Files.write(folder.resolve("sent.bin"), sent);
    Release.command("sdls", space).stdin(sent).run("process", "--link", "up").exited(0);

    List<Process> gateways = List.of(gateway(space, "space.log"), gateway(ground, "ground.log"));
    Process rotation = start(sdls, "rotate.log", "rotate", "--link", "up", "--linger", 600);
    Running.await(
        "the spare has started",
        () -> sdls.run("sa", "list").out().matches("(?s).*up +3 +send +operational.*"));
    sdls.run("ep", "otar", "--master", 1, "--keys", 140).exited(0);
    Release.command("keyloader", ground).run("backup", "backup.zip").exited(0);
    for (End end : List.of(ground, space)) {
      for (List<String> listing : LISTINGS) {
        Files.writeString(
            folder.resolve(end.label() + "-" + listing.get(0) + ".json"),
            Release.command(listing.get(0), end)
                .run(listing.subList(1, listing.size()).toArray())
                .exited(0)
                .out());
      }
    }
    stop(rotation, true);
    // On PostgreSQL a killed owner's record would make the dump stale on any other server.
    gateways.forEach(gateway -> stop(gateway, schema == null));
  }

  /** The commands whose output an upgrade must not change. */
  static final List<List<String>> LISTINGS =
      List.of(List.of("sdls", "sa", "list", "--json"), List.of("keyloader", "list", "--json"));

  /** A key file with the master key and these AES keys. */
  static Path writeKeys(Path folder, List<Integer> ids) throws IOException {
    StringBuilder rows = new StringBuilder("id,type,key\n1,master," + Octets.hex(MASTER) + "\n");
    ids.forEach(
        id -> rows.append(id + ",aes," + Octets.hex(Octets.random(new Random(id), 32)) + "\n"));
    return Files.writeString(folder.resolve("keys.csv"), rows);
  }

  /** Starts a released gateway, and waits until it is ready. */
  Process gateway(End end, String log, Object... options) throws IOException {
    Process gateway =
        start(
            Release.command("sdls", end),
            log,
            Stream.concat(Stream.of("gateway"), Stream.of(options)).toArray());
    Running.await("it is ready", () -> !gateway.isAlive() || read(log).contains("ready"));
    assertThat(gateway.isAlive()).as(read(log)).isTrue();
    return gateway;
  }

  Process start(Program program, String log, Object... arguments) throws IOException {
    Process process =
        program
            .builder(arguments)
            .redirectErrorStream(true)
            .redirectOutput(folder.resolve(log).toFile())
            .start();
    processes.add(process);
    return process;
  }

  static void stop(Process process, boolean kill) {
    (kill ? process.destroyForcibly() : process).destroy();
    process.onExit().join();
  }

  String read(String file) {
    try {
      return Files.readString(folder.resolve(file));
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  /** Packs the stores, the tokens and the listings, for the tests that do not build the release. */
  void pack(Path archive) throws IOException {
    if (schema != null) {
      String dump = TestPostgres.shared().client("pg_dump").run("-O", "-n", schema).exited(0).out();
      Files.writeString(
          folder.resolve("ground.sql"),
          dump.replace(schema, "released")
              .replaceAll("(?m)^(CREATE SCHEMA|\\\\(un)?restrict).*", ""));
    }
    try (ZipOutputStream zip = new ZipOutputStream(Files.newOutputStream(archive));
        Stream<Path> files = Files.walk(folder)) {
      for (Path file : files.filter(Files::isRegularFile).sorted().toList()) {
        String name = folder.relativize(file).toString();
        if (name.matches("tokens/softhsm/.*|[^/]*\\.(db|db-wal|sql|json|bin|zip)")) {
          zip.putNextEntry(new ZipEntry(name));
          Files.copy(file, zip);
        }
      }
    }
  }

  static String archive(boolean postgres) {
    return "release-1-" + (postgres ? "postgres" : "sqlite") + ".zip";
  }

  /** The mission that {@link #pack} kept. */
  static ReleasedMission unpack(Path folder, boolean postgres) throws IOException {
    TestTokens.create(TokenKind.SOFTHSM, folder);
    try (ZipInputStream zip =
        new ZipInputStream(ReleasedMission.class.getResourceAsStream(archive(postgres)))) {
      for (ZipEntry entry = zip.getNextEntry(); entry != null; entry = zip.getNextEntry()) {
        Path file = folder.resolve(entry.getName());
        Files.createDirectories(file.getParent());
        Files.copy(zip, file);
      }
    }
    ReleasedMission mission =
        new ReleasedMission(
            folder, TestTokens.existing(TokenKind.SOFTHSM, folder, "ground", "space"), postgres);
    if (postgres) {
      TestPostgres.shared()
          .client("psql")
          .stdin(mission.read("ground.sql").replace("released", mission.schema))
          .run("-qv", "ON_ERROR_STOP=1")
          .exited(0);
    }
    return mission;
  }

  /** The ground store's schema version and tables, read without the product. */
  List<String> groundSchema() throws SQLException {
    String url =
        schema == null
            ? "jdbc:sqlite:" + ground.store()
            : TestPostgres.shared().url(schema) + "&password=" + TestPostgres.PASSWORD;
    List<String> found = new ArrayList<>();
    try (Connection connection = DriverManager.getConnection(url);
        ResultSet version =
            connection.createStatement().executeQuery("SELECT version FROM sdls_schema");
        ResultSet columns = connection.getMetaData().getColumns(null, schema, "%", "%")) {
      version.next();
      found.add("version " + version.getInt(1));
      while (columns.next()) {
        found.add(columns.getString("TABLE_NAME") + "." + columns.getString("COLUMN_NAME"));
      }
    }
    return found;
  }

  @Override
  public void close() {
    processes.forEach(process -> stop(process, true));
    users.close();
  }
}
