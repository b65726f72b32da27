package org.sdlshsm;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.sql.Connection;
import java.sql.DriverManager;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.List;
import java.util.Locale;
import java.util.UUID;
import java.util.stream.Collectors;
import org.sdlshsm.testing.TestPostgres;

/** A real store of either kind, and what an administrator may do to it. */
public sealed interface TestStore {
  /** The kinds of store. */
  enum Kind {
    SQLITE,
    POSTGRES;

    /** SQLite, unless the tests run with {@code -Dstore=postgres}. */
    public static Kind usual() {
      return valueOf(System.getProperty("store", "sqlite").toUpperCase(Locale.ROOT));
    }

    public TestStore create(Path folder, String name) {
      return this == SQLITE
          ? new InFile(folder.resolve(name + ".db"))
          : new OnServer(TestPostgres.shared(), folder);
    }
  }

  /** Its lines of a station file. */
  String yaml();

  void sql(String statement) throws SQLException;

  /** A consistent copy, though the store may be in use. */
  TestStore copy() throws SQLException;

  void restore(TestStore copy) throws IOException;

  /** Restores through the database itself, so that open connections see the old records. */
  void restoreLive(TestStore copy) throws IOException, SQLException;

  /** Puts back one table's rows, and leaves the other tables as they are. */
  void restoreTable(TestStore copy, String table) throws SQLException;

  void delete() throws IOException;

  /** All that it holds, for comparison. */
  Object content() throws IOException;

  /** A SQLite file. */
  record InFile(Path file) implements TestStore {
    @Override
    public String yaml() {
      return "store: " + file.getFileName() + "\n";
    }

    @Override
    public void sql(String statement) throws SQLException {
      try (Connection connection = DriverManager.getConnection("jdbc:sqlite:" + file);
          Statement running = connection.createStatement()) {
        running.execute(statement);
      }
    }

    @Override
    public TestStore copy() throws SQLException {
      Path copy = file.resolveSibling("copy-" + UUID.randomUUID() + ".db");
      sql("VACUUM INTO '" + copy + "'");
      return new InFile(copy);
    }

    @Override
    public void restore(TestStore copy) throws IOException {
      Files.copy(((InFile) copy).file, file, StandardCopyOption.REPLACE_EXISTING);
    }

    /** By SQLite's backup interface, as sqlite3's {@code .restore} does. */
    @Override
    public void restoreLive(TestStore copy) throws SQLException {
      sql("restore from '" + ((InFile) copy).file + "'");
    }

    @Override
    public void restoreTable(TestStore copy, String table) throws SQLException {
      try (Connection connection = DriverManager.getConnection("jdbc:sqlite:" + file);
          Statement running = connection.createStatement()) {
        running.executeUpdate(
            "ATTACH '%2$s' AS old; BEGIN IMMEDIATE; DELETE FROM %1$s; INSERT INTO %1$s SELECT * FROM old.%1$s; COMMIT"
                .formatted(table, ((InFile) copy).file));
      }
    }

    @Override
    public void delete() throws IOException {
      Files.delete(file);
    }

    @Override
    public Object content() throws IOException {
      return Files.readAllBytes(file);
    }
  }

  /** A schema on a PostgreSQL server. */
  record OnServer(TestPostgres server, String schema, Path password) implements TestStore {
    public OnServer(TestPostgres server, Path folder) {
      this(server, server.newSchema(), passwordFile(folder));
    }

    private static Path passwordFile(Path folder) {
      try {
        return Files.writeString(
            folder.resolve("store-password.txt"), TestPostgres.PASSWORD + "\n");
      } catch (IOException e) {
        throw new UncheckedIOException(e);
      }
    }

    @Override
    public String yaml() {
      return "store: " + server.url(schema) + "\nstore-password-source: file:" + password + "\n";
    }

    @Override
    public void sql(String statement) {
      server.sql("SET ROLE sdls; SET search_path = " + schema + "; " + statement);
    }

    @Override
    public TestStore copy() {
      OnServer copy = new OnServer(server, server.newSchema(), password);
      copy.restore(this);
      return copy;
    }

    @Override
    public void restore(TestStore copy) {
      OnServer source = (OnServer) copy;
      delete();
      sql(
          source.tables().stream()
              .map(
                  table ->
                      "CREATE TABLE %1$s (LIKE %2$s.%1$s INCLUDING ALL); INSERT INTO %1$s TABLE %2$s.%1$s"
                          .formatted(table, source.schema))
              .collect(
                  Collectors.joining("; ", "BEGIN ISOLATION LEVEL REPEATABLE READ; ", "; COMMIT")));
    }

    @Override
    public void restoreLive(TestStore copy) {
      restore(copy);
    }

    @Override
    public void restoreTable(TestStore copy, String table) {
      sql(
          "DELETE FROM %1$s; INSERT INTO %1$s TABLE %2$s.%1$s"
              .formatted(table, ((OnServer) copy).schema));
    }

    @Override
    public void delete() {
      server.sql(
          "DROP SCHEMA %1$s CASCADE; CREATE SCHEMA %1$s AUTHORIZATION sdls".formatted(schema));
    }

    @Override
    public List<String> content() {
      return server.sql(
          tables().stream()
              .map(
                  table ->
                      "SELECT '%1$s' || entry::text FROM %2$s.%1$s entry".formatted(table, schema))
              .collect(Collectors.joining(" UNION ALL ", "", " ORDER BY 1")));
    }

    private List<String> tables() {
      return server.sql("SELECT tablename FROM pg_tables WHERE schemaname = '" + schema + "'");
    }
  }
}
