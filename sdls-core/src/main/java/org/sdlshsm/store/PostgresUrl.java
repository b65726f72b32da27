package org.sdlshsm.store;

import java.net.URLDecoder;
import java.nio.charset.StandardCharsets;
import java.nio.file.Path;
import java.util.HashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import java.util.Properties;
import java.util.Set;
import java.util.function.Supplier;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.postgresql.PGProperty;

/**
 * A store on PostgreSQL. The driver repeats URLs in its messages and logs, so it is given the
 * parameters apart, and no message here repeats any of the text.
 */
public final class PostgresUrl implements StoreAddress {
  private static final String SERVER = "(?:[\\w.-]+|\\[[\\p{XDigit}:.]+])(?::\\d{1,5})?";
  private static final Pattern FORM =
      Pattern.compile(
          "jdbc:postgresql://("
              + SERVER
              + "(?:,"
              + SERVER
              + "){0,15})/(?:[\\w.$-]|%\\p{XDigit}{2}){1,200}");
  private static final Pattern LOOPBACK =
      Pattern.compile("(localhost|127(\\.\\d+){3}|\\[::1])(:\\d+)?");
  private static final Set<String> PATHS = Set.of("sslcert", "sslkey", "sslrootcert");
  private static final Set<String> SECRETS = Set.of("password", "sslpassword");

  private final String database;
  private final List<String> servers;
  private final Map<String, String> parameters;

  private final Supplier<Optional<String>> password;

  /**
   * Reads a JDBC URL.
   *
   * @param folder what the URL's paths are relative to
   * @param password asked at each connection, unless the URL has one
   * @throws IllegalArgumentException saying what is wrong with the text
   */
  public PostgresUrl(String url, Path folder, Supplier<Optional<String>> password) {
    String[] parts = url.split("\\?", 2);
    Matcher form = FORM.matcher(parts[0]);
    if (!form.matches()) {
      throw new IllegalArgumentException(
          "is not a URL that this program takes; write"
              + " jdbc:postgresql://HOST:PORT/DATABASE?user=NAME, or the path of a SQLite file");
    }
    this.database = parts[0];
    this.servers = List.of(form.group(1).split(",", -1));
    this.parameters = parameters(parts.length > 1 ? parts[1] : "", folder);

    this.password = password;
    servers.forEach(PostgresUrl::requirePort);
  }

  private static void requirePort(String server) {
    String port = server.replaceFirst("^(\\[.*]|[^:]*):?", "");
    if (!port.isEmpty() && (Integer.parseInt(port) < 1 || Integer.parseInt(port) > 0xffff)) {
      throw new IllegalArgumentException("has a port that does not exist; use 1 to 65535");
    }
  }

  private static Map<String, String> parameters(String query, Path folder) {
    Map<String, String> parameters = new HashMap<>();
    int place = 0;
    for (String parameter : query.split("&", -1)) {
      place++;
      if (parameter.isEmpty()) {
        continue;
      }
      String[] pair = parameter.split("=", 2);
      // The driver would pass over a misspelt name, such as sslMode, in silence.
      if (pair.length < 2 || PGProperty.forName(pair[0]) == null) {
        throw wrong(
            place,
            "is not one that the PostgreSQL driver knows; check its spelling and case, and write &"
                + " in a value as %26");
      }
      // The server would repeat it, as part of a user's name.
      if (!SECRETS.contains(pair[0]) && pair[1].toLowerCase(Locale.ROOT).contains("password=")) {
        throw wrong(place, "runs into a password; separate parameters with &");
      }
      String value = decoded(pair[1], place);
      parameters.put(
          pair[0],
          PATHS.contains(pair[0]) && !value.isEmpty() ? folder.resolve(value).toString() : value);
    }
    return parameters;
  }

  private static String decoded(String value, int place) {
    if (Pattern.compile("%(?!\\p{XDigit}{2})").matcher(value).find()) {
      throw wrong(place, "has a stray %; write it as %25");
    }
    return URLDecoder.decode(value, StandardCharsets.UTF_8);
  }

  private static IllegalArgumentException wrong(int place, String problem) {
    return new IllegalArgumentException("is a URL whose parameter number " + place + " " + problem);
  }

  /** Whether the text is meant as a URL, and so may hold a password. */
  public static boolean resembles(String text) {
    return text.matches("(?is)(jdbc|postgres|postgresql):.*|.*(://|password=).*");
  }

  public boolean holdsSecret() {
    return SECRETS.stream().anyMatch(parameters::containsKey);
  }

  /** Whether another machine could pose as the server. */
  public boolean trustsTheNetwork() {
    String mode =
        parameters.getOrDefault(
            "sslmode",
            parameters.containsKey("ssl") && !"false".equals(parameters.get("ssl"))
                ? "verify-full"
                : "");
    return !mode.startsWith("verify-")
        && !"require".equals(parameters.get("gssEncMode"))
        && !servers.stream().allMatch(LOOPBACK.asMatchPredicate());
  }

  @Override
  public Optional<Path> file() {
    return Optional.empty();
  }

  /** The URL without its parameters. */
  String database() {
    return database;
  }

  /** Adds the URL's parameters, and the password, to the driver's defaults. */
  Properties over(Map<String, String> defaults) {
    Properties properties = new Properties();
    defaults.forEach(properties::setProperty);
    parameters.forEach(properties::setProperty);
    if (!parameters.containsKey("password")) {
      password.get().ifPresent(given -> properties.setProperty("password", given));
    }
    return properties;
  }

  @Override
  public String toString() {
    String schema = parameters.get("currentSchema");
    return schema == null ? database : database + "?currentSchema=" + schema;
  }
}
