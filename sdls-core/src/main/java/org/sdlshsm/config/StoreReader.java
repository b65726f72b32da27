package org.sdlshsm.config;

import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;
import org.sdlshsm.api.ConfigurationException;
import org.sdlshsm.store.PostgresUrl;
import org.sdlshsm.store.StoreAddress;

/** Reads where the store is, and where its password comes from. */
public final class StoreReader {
  static final String PASSWORD_FIELD = "store-password-source";

  private static final String VARIABLE = "SDLS_STORE_PASSWORD";
  private static final int LONGEST_FILE = 4096;

  private final Path base;
  private final Map<String, String> environment;

  /** A reader whose paths are relative to {@code base}. */
  public StoreReader(Path base, Map<String, String> environment) {
    this.base = base.toAbsolutePath();
    this.environment = environment;
  }

  StoreAddress read(Fields station, List<String> warnings) {
    Setting store = station.required("store", "add store: station.db");
    Optional<Setting> source = station.optional(PASSWORD_FIELD);
    Supplier<Optional<String>> password =
        source.map(given -> given.as(this::password)).orElseGet(() -> password(null));
    StoreAddress address = store.as(text -> address(text, password));
    if (!(address instanceof PostgresUrl url)) {
      if (source.isPresent()) {
        throw source.get().error("is for a store on PostgreSQL, and this one is a file; remove it");
      }
    } else if (url.trustsTheNetwork()) {
      warnings.add(
          station.warning(
              "store",
              "does not verify its server, and whoever poses as that can take counters back; add"
                  + " sslmode=verify-full to the URL"));
    }
    return address;
  }

  /**
   * A JDBC URL or a path.
   *
   * @throws IllegalArgumentException saying what is wrong with the text
   */
  public StoreAddress address(String text, Supplier<Optional<String>> password) {
    if (PostgresUrl.resembles(text)) {
      return new PostgresUrl(text, base, password);
    }
    Path file = base.resolve(text);
    Path folder = file.getParent();
    if (Files.isDirectory(file) || folder == null || !Files.isDirectory(folder)) {
      throw new IllegalArgumentException("is " + file + "; give a file in a folder that exists");
    }
    return new StoreAddress.SqliteFile(file);
  }

  /**
   * The password from {@code file:PATH} or {@code env:NAME}, or with no source from {@code
   * $SDLS_STORE_PASSWORD}. It is read anew for each connection, so that it can be changed.
   *
   * @throws IllegalArgumentException saying what is wrong with the source
   */
  public Supplier<Optional<String>> password(@Nullable String source) {
    if (source == null) {
      return () -> variable(VARIABLE);
    }
    if (source.startsWith("file:")) {
      Path file = base.resolve(source.replaceFirst("^file:(//(localhost)?(?=/))?", ""));
      return () -> Optional.of(firstLine(file));
    }
    // Neither message repeats the text, which may be the password itself.
    if (!source.startsWith("env:")) {
      throw new IllegalArgumentException(
          "must say where the password is; write file:PATH or env:NAME");
    }
    Optional<String> password = variable(source.substring(4));
    if (password.isEmpty()) {
      throw new IllegalArgumentException(
          "names a variable that is not set; set it, or correct the name");
    }
    return () -> password;
  }

  private Optional<String> variable(String name) {
    return Optional.ofNullable(environment.get(name)).filter(value -> !value.isEmpty());
  }

  private static String firstLine(Path file) {
    String line =
        Texts.decode(Texts.read(file, "the store's password file", LONGEST_FILE))
            .toString()
            .lines()
            .findFirst()
            .orElse("");
    if (line.isEmpty()) {
      throw new ConfigurationException(
          file + ": the first line is empty; put the store's password on it");
    }
    if (line.indexOf('\uFFFD') >= 0) {
      throw new ConfigurationException(
          file + ": the password has characters that are not UTF-8; save the file as UTF-8");
    }
    return line;
  }
}
