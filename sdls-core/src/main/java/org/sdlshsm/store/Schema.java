package org.sdlshsm.store;

import static java.util.Objects.requireNonNull;

import java.io.IOException;
import java.io.InputStream;
import java.io.UncheckedIOException;
import java.nio.charset.StandardCharsets;
import java.util.List;
import org.sdlshsm.api.StoreException;

/** Creates and upgrades the tables. Step N, in {@code schema-N.sql}, turns version N-1 into N. */
final class Schema {
  static final int VERSION = 2;

  private Schema() {}

  /** The store's version, 0 if it is empty. Refuses one that this program cannot read. */
  static int version(Transaction tx, String name) {
    List<String> tables = tx.tables();
    if (tables.isEmpty()) {
      return 0;
    }
    if (!tables.contains("sdls_schema")) {
      throw new StoreException(
          name + " is another program's database; give this station a store of its own");
    }
    return requireReadable(
        tx.one("SELECT version FROM sdls_schema", row -> row.integer("version")), name);
  }

  static int requireReadable(int version, String name) {
    if (version > VERSION) {
      throw new StoreException(
          "the store "
              + name
              + " has schema version "
              + version
              + ", and this program reads up to "
              + VERSION
              + "; upgrade sdls-hsm");
    }
    return version;
  }

  static int upgrade(Transaction tx, String name, boolean postgres) {
    for (int step = version(tx, name) + 1; step <= VERSION; step++) {
      for (String statement : script(step).replaceAll("--.*", "").split(";", -1)) {
        if (!statement.isBlank()) {
          tx.update(postgres ? forPostgres(statement) : statement);
        }
      }
      if (step == 2) {
        DirectiveUpgrade.run(tx);
      }
      tx.update("UPDATE sdls_schema SET version = ?", step);
    }
    return VERSION;
  }

  /** Gives the columns SQLite's range and order. */
  private static String forPostgres(String statement) {
    return statement
        .replaceAll("\\bINTEGER\\b", "BIGINT")
        .replaceAll("\\bTEXT\\b", "TEXT COLLATE \"C\"");
  }

  private static String script(int step) {
    try (InputStream in =
        requireNonNull(Schema.class.getResourceAsStream("schema-" + step + ".sql"))) {
      return new String(in.readAllBytes(), StandardCharsets.UTF_8);
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }
}
