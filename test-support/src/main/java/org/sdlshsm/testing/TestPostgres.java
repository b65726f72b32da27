package org.sdlshsm.testing;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.nio.file.Files;
import java.nio.file.Path;
import java.sql.Connection;
import java.sql.DriverManager;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.concurrent.ThreadLocalRandom;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.Stream;

/**
 * A real PostgreSQL server on loopback, in a scratch folder. It has nothing to do with the system's
 * own cluster. PostgreSQL refuses to run as root, so root runs it as {@code nobody}.
 */
public final class TestPostgres implements AutoCloseable {
  /** The password of {@code sdls}, an ordinary user who owns the stations' schemas. */
  public static final String PASSWORD = "orbit-secret-7";

  private static final String ADMIN = "keeper";
  private static final String NOBODY = "65534";

  private static final boolean ROOT = "root".equals(System.getProperty("user.name"));
  private static TestPostgres shared;

  private final Path programs = findPrograms();
  private final Path folder;
  private final int port = freePort();
  private final AtomicInteger schemas = new AtomicInteger();
  private final Thread atExit = new Thread(this::remove);
  private volatile Process server;

  private TestPostgres(Path folder) throws IOException {
    this.folder = folder;
    if (ROOT) {
      Files.setAttribute(folder, "unix:uid", Integer.valueOf(NOBODY));
    }
    Runtime.getRuntime().addShutdownHook(atExit);
  }

  /** This JVM's one server. A test that stops it or changes its settings puts that right again. */
  public static synchronized TestPostgres shared() {
    try {
      if (shared == null) {
        shared = create(ScratchFolders.create());
      }
      return shared;
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  /**
   * Starts a new cluster in an empty folder that any user can reach. Closing it removes the folder.
   */
  public static TestPostgres create(Path folder) throws IOException {
    TestPostgres postgres = new TestPostgres(folder);
    Path password = Files.writeString(folder.resolve("password"), PASSWORD);
    password.toFile().setReadable(true, false);
    postgres
        .program("initdb")
        .run(
            "-D",
            "data",
            "-U",
            ADMIN,
            "--pwfile",
            password,
            "--auth",
            "scram-sha-256",
            "--no-sync",
            "--no-locale",
            "-E",
            "UTF8")
        .exited(0);
    // SCRAM would cost each of a test's many connections more than all that it then does.
    Files.writeString(
        folder.resolve("data/pg_hba.conf"),
        """
        host all sdls 127.0.0.1/32 password
        host all all 127.0.0.1/32 scram-sha-256
        host replication all 127.0.0.1/32 scram-sha-256
        """);
    postgres.start();
    postgres.sql("CREATE ROLE sdls LOGIN PASSWORD '" + PASSWORD + "'");
    return postgres;
  }

  /**
   * Starts a streaming standby of this server, named {@code standby}, with the same users and
   * schemas.
   */
  public TestPostgres standby(Path folder) throws IOException {
    TestPostgres standby = new TestPostgres(folder);
    standby
        .program("pg_basebackup")
        .run(
            "-D",
            "data",
            "-R",
            "--no-sync",
            "--checkpoint=fast",
            "-d",
            "host=127.0.0.1 application_name=standby port=%d user=%s password=%s"
                .formatted(port, ADMIN, PASSWORD))
        .exited(0);
    standby.start();
    return standby;
  }

  /** Makes an empty schema for one station, and returns its name. */
  public String newSchema() {
    String schema = "station_" + schemas.incrementAndGet();
    sql("CREATE SCHEMA " + schema + " AUTHORIZATION sdls");
    return schema;
  }

  /** One of PostgreSQL's client programs, such as {@code pg_dump}, logged in as {@code sdls}. */
  public Program client(String name) {
    return Program.external(programs.resolve(name).toString())
        .env("PGHOST", "127.0.0.1")
        .env("PGPORT", port)
        .env("PGUSER", "sdls")
        .env("PGPASSWORD", PASSWORD)
        .env("PGDATABASE", "postgres");
  }

  public String address() {
    return "127.0.0.1:" + port;
  }

  /** A store's URL, without the password. */
  public String url(String schema) {
    return "jdbc:postgresql://" + address() + "/postgres?user=sdls&currentSchema=" + schema;
  }

  /** Runs statements as the superuser, and returns the first column of the first one's answer. */
  public List<String> sql(String statements) {
    try (Connection connection = connect();
        Statement statement = connection.createStatement()) {
      List<String> values = new ArrayList<>();
      ResultSet rows = statement.execute(statements) ? statement.getResultSet() : null;
      while (rows != null && rows.next()) {
        values.add(rows.getString(1));
      }
      return values;
    } catch (SQLException e) {
      throw new AssertionError(statements, e);
    }
  }

  /** Changes a setting of the running server, or with null resets it. */
  public void set(String name, String value) {
    String loaded = "SELECT pg_conf_load_time()";
    List<String> before = sql(loaded);
    sql(
        value == null
            ? "ALTER SYSTEM RESET " + name
            : "ALTER SYSTEM SET " + name + " = '" + value + "'");
    sql("SELECT pg_reload_conf()");
    Retry.untilItPasses(() -> assertThat(sql(loaded)).isNotEqualTo(before));
  }

  private Connection connect() throws SQLException {
    return DriverManager.getConnection(
        "jdbc:postgresql://" + address() + "/postgres?sslmode=disable", ADMIN, PASSWORD);
  }

  /** Starts the server, and waits until it takes connections. */
  public void start() throws IOException {
    Path log = folder.resolve("server.log");
    server =
        program("postgres")
            .builder(
                "-D",
                "data",
                "-p",
                port,
                "-c",
                "listen_addresses=127.0.0.1",
                "-c",
                "unix_socket_directories=",
                "-c",
                "shared_buffers=32MB")
            .redirectErrorStream(true)
            .redirectOutput(ProcessBuilder.Redirect.appendTo(log.toFile()))
            .start();
    Retry.untilItPasses(() -> assertThat(!server.isAlive() || answers()).as("it answers").isTrue());
    if (!server.isAlive()) {
      throw new AssertionError("PostgreSQL did not start: " + Files.readString(log));
    }
  }

  private boolean answers() {
    try (Connection connection = connect()) {
      return connection.isValid(0);
    } catch (SQLException e) {
      return false;
    }
  }

  /** Shuts the server down, ending its sessions. */
  public void stop() {
    Signals.send(server, "INT");
    server.onExit().join();
  }

  /** Ends the server without a checkpoint, so that its next start is a crash recovery. */
  public void crash() {
    Signals.send(server, "QUIT");
    server.onExit().join();
  }

  @Override
  public void close() {
    Runtime.getRuntime().removeShutdownHook(atExit);
    remove();
  }

  private void remove() {
    if (server != null && server.isAlive()) {
      crash();
    }
    Folders.delete(folder);
  }

  private Program program(String name) {
    String path = programs.resolve(name).toString();
    // setpriv becomes the program, so the process that is started is the one to signal.
    Program program =
        ROOT
            ? Program.external(
                "setpriv", "--reuid", NOBODY, "--regid", NOBODY, "--clear-groups", path)
            : Program.external(path);
    return program.in(folder).env("LC_ALL", "C");
  }

  /** One below the range of outgoing connections, which could take it during a restart. */
  private static int freePort() throws IOException {
    for (int tries = 1; ; tries++) {
      try (ServerSocket probe =
          new ServerSocket(
              ThreadLocalRandom.current().nextInt(10_000, 32_000),
              1,
              InetAddress.getLoopbackAddress())) {
        return probe.getLocalPort();
      } catch (IOException e) {
        if (tries == 100) {
          throw e;
        }
      }
    }
  }

  /** Looks where Debian, the PGDG packages and Homebrew put the newest server, then on the path. */
  private static Path findPrograms() throws IOException {
    List<Path> places = new ArrayList<>();
    for (String parent :
        List.of(
            "/usr/lib/postgresql",
            "/usr",
            "/opt/homebrew/opt",
            "/usr/local/opt",
            "/home/linuxbrew/.linuxbrew/opt")) {
      if (Files.isDirectory(Path.of(parent))) {
        try (Stream<Path> versions = Files.list(Path.of(parent))) {
          versions
              .filter(version -> version.toString().matches(".*/(postgresql[/@]|pgsql-)\\d\\d"))
              .sorted(Comparator.reverseOrder())
              .forEach(version -> places.add(version.resolve("bin")));
        }
      }
    }
    Stream.of(System.getenv("PATH").split(":")).map(Path::of).forEach(places::add);
    return places.stream()
        .filter(place -> Files.isExecutable(place.resolve("initdb")))
        .findFirst()
        .orElseThrow(
            () ->
                new AssertionError(
                    "PostgreSQL's initdb is not installed; scripts/test installs it"));
  }
}
