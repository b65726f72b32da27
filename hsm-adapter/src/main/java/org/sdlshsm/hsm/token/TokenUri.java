package org.sdlshsm.hsm.token;

import static java.util.Objects.requireNonNull;

import java.net.URLDecoder;
import java.nio.charset.StandardCharsets;
import java.nio.file.Path;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.TreeMap;
import java.util.TreeSet;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.sdlshsm.hsm.cryptoki.SlotInfo;

/**
 * An RFC 7512 URI that names a module and one of its tokens. Errors never repeat a value, since a
 * mistyped URI may hold a PIN.
 */
public final class TokenUri {
  private static final String SCHEME = "pkcs11:";
  private static final Set<String> SELECTORS =
      Set.of(
          "token",
          "manufacturer",
          "model",
          "serial",
          "slot-id",
          "slot-description",
          "slot-manufacturer",
          "library-description",
          "library-manufacturer",
          "library-version");
  private static final Set<String> OPTIONS = Set.of("module-path", "module-name", "pin-source");

  private final Map<String, String> attributes;

  private TokenUri(Map<String, String> attributes) {
    this.attributes = attributes;
  }

  /**
   * Reads a URI. Query attributes may also stand before the {@code ?}, where some tools put them.
   *
   * @throws IllegalArgumentException with the cause and the fix
   */
  public static TokenUri parse(String uri) {
    if (!uri.regionMatches(true, 0, SCHEME, 0, SCHEME.length())) {
      throw new IllegalArgumentException(
          "must start with pkcs11:, as in pkcs11:token=ground?module-name=softhsm2");
    }
    Map<String, String> attributes = new TreeMap<>();
    for (String pair : uri.substring(SCHEME.length()).split("[;?&]", -1)) {
      if (!pair.isBlank()) {
        add(pair.strip(), attributes);
      }
    }
    if (!attributes.containsKey("module-path") && !attributes.containsKey("module-name")) {
      throw new IllegalArgumentException(
          "names no module; add ?module-path=/path/to/module.so, or ?module-name=softhsm2");
    }
    attributes.computeIfPresent("library-version", (name, v) -> v.contains(".") ? v : v + ".0");
    return new TokenUri(attributes);
  }

  private static void add(String pair, Map<String, String> attributes) {
    int equals = pair.indexOf('=');
    if (equals < 0) {
      throw new IllegalArgumentException(
          "has a part with no '='; write name=value, and ; ? & in a value as %3B %3F %26");
    }
    String name = pair.substring(0, equals).toLowerCase(Locale.ROOT);
    if (name.startsWith("pin-value")) {
      throw new IllegalArgumentException(
          "holds a pin-value, and a PIN does not belong in this file; use pin-source=file:pin.txt,"
              + " or $SDLS_PIN");
    }
    if (!SELECTORS.contains(name) && !OPTIONS.contains(name)) {
      // What does not look like a name may be a misplaced PIN.
      throw new IllegalArgumentException(
          (name.matches("[a-z_-]{1,32}")
                  ? "has the attribute '" + name + "',"
                  : "has an attribute,")
              + " which names neither a module nor a token; use "
              + String.join(", ", new TreeSet<>(OPTIONS))
              + ", "
              + String.join(", ", new TreeSet<>(SELECTORS)));
    }
    if (attributes.put(name, decode(name, pair.substring(equals + 1))) != null) {
      throw new IllegalArgumentException("has " + name + " twice; keep one");
    }
  }

  private static String decode(String name, String value) {
    if (Pattern.compile("%(?!\\p{XDigit}{2})|%00|\\x00").matcher(value).find()) {
      throw new IllegalArgumentException(
          "has a broken escape in " + name + "; write a percent sign as %25");
    }
    return URLDecoder.decode(value.replace("+", "%2B"), StandardCharsets.UTF_8);
  }

  /** Where the PIN is kept, as written. */
  public Optional<String> pinSource() {
    return Optional.ofNullable(attributes.get("pin-source"));
  }

  /** The module's file; a relative {@code module-path} starts at {@code base}. */
  public Path module(Path base) {
    String path = attributes.get("module-path");
    return path != null
        ? base.resolve(path)
        : Modules.find(requireNonNull(attributes.get("module-name")));
  }

  boolean matches(SlotInfo slot) {
    return selectors().allMatch(entry -> entry.getValue().equals(slot.name(entry.getKey())));
  }

  private Stream<Map.Entry<String, String>> selectors() {
    return attributes.entrySet().stream().filter(entry -> SELECTORS.contains(entry.getKey()));
  }

  /** The part that selects the token, for messages. */
  @Override
  public String toString() {
    return selectors().map(Object::toString).collect(Collectors.joining(";", SCHEME, ""));
  }
}
