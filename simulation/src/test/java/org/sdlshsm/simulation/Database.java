package org.sdlshsm.simulation;

import java.nio.file.Path;
import java.sql.Connection;
import java.sql.DriverManager;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.stream.Stream;
import org.sdlshsm.testing.Program;
import org.sdlshsm.testing.Ran;
import org.sdlshsm.testing.TestPostgres;

/** A station's store, as an administrator handles it from outside the product. */
sealed interface Database {
  /** What the station file says. */
  String address();

  /** Makes a consistent copy, also while the store is in use, and returns the command for it. */
  String dump(Path copy);

  /** Puts such a copy back, also while the store is in use. */
  String load(Path copy);

  String delete();

  /** A SQLite file. */
  record File(Path path) implements Database {
    @Override
    public String address() {
      return path.getFileName().toString();
    }

    @Override
    public String dump(Path copy) {
      return online("backup", "to", copy);
    }

    @Override
    public String load(Path copy) {
      return online("restore", "from", copy);
    }

    /** The driver calls the same backup functions as the sqlite3 shell. */
    private String online(String verb, String direction, Path copy) {
      String line = "sqlite3 " + address() + " '." + verb + " " + copy + "'";
      try (Connection connection = DriverManager.getConnection("jdbc:sqlite:" + path);
          Statement statement = connection.createStatement()) {
        statement.executeUpdate(verb + " " + direction + " '" + copy + "'");
        return line;
      } catch (SQLException e) {
        return line + "    # " + e.getMessage();
      }
    }

    @Override
    public String delete() {
      Disk.delete(path);
      deleteLog();
      return "rm " + address() + "*";
    }

    void deleteLog() {
      Stream.of("-wal", "-shm").forEach(end -> Disk.delete(path.resolveSibling(address() + end)));
    }
  }

  /** A PostgreSQL schema. */
  record Schema(String name) implements Database {
    static Schema create() {
      return new Schema(TestPostgres.shared().newSchema());
    }

    @Override
    public String address() {
      return TestPostgres.shared().url(name);
    }

    @Override
    public String dump(Path copy) {
      return tool("pg_dump", "--format=custom", "--table=" + name + ".*", "--file=" + copy);
    }

    @Override
    public String load(Path copy) {
      return tool("pg_restore", "--clean", "--if-exists", copy.toString());
    }

    private static String tool(String... words) {
      Ran ran =
          Program.external(words)
              .env("PGPASSWORD", TestPostgres.PASSWORD)
              .run("--dbname=postgresql://sdls@" + TestPostgres.shared().address() + "/postgres");
      return String.join(" ", words)
          + (ran.exit() == 0 ? "" : "    # " + ran.err().lines().findFirst().orElse(""));
    }

    @Override
    public String delete() {
      String sql = "DROP SCHEMA %s CASCADE; CREATE SCHEMA %1$s AUTHORIZATION sdls".formatted(name);
      TestPostgres.shared().sql(sql);
      return "psql -c '" + sql + "'";
    }

    /** Runs {@code work} while the stations cannot reach the server. */
    static void cutOff(Runnable work) {
      TestPostgres server = TestPostgres.shared();
      server.sql("ALTER ROLE sdls NOLOGIN");
      try {
        server.sql(
            "SELECT pg_terminate_backend(pid, 10000) FROM pg_stat_activity WHERE usename = 'sdls'");
        work.run();
      } finally {
        server.sql("ALTER ROLE sdls LOGIN");
      }
    }
  }
}
