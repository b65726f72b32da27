package org.sdlshsm.keys;

import java.security.SecureRandom;
import java.util.HexFormat;
import java.util.List;
import java.util.Optional;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.sdlshsm.frame.Names;
import org.sdlshsm.hsm.token.Token;
import org.sdlshsm.refusal.RefusedException;

/**
 * The name of a key's object in the token, such as {@code sdls1-128-aes-32-9f04c1d27be0}. It says
 * enough to take the key back after its store is lost. The serial lets a key and its replacement
 * exist together for a moment.
 */
public record KeyLabel(int id, KeyUsage usage, int length, String serial) {
  static final String FAMILY = "sdls";

  /** The digit is the version of this format. */
  static final String PREFIX = FAMILY + "1-";

  private static final Pattern FORM =
      Pattern.compile(
          PREFIX
              + "(\\d{1,5})-(aes|hmac|key-wrap|baseline|host-transit)-(\\d{1,3})-(\\p{XDigit}{12})");
  private static final SecureRandom RANDOM = new SecureRandom();

  public KeyLabel {
    if (id < 0 || id > 0xffff) {
      throw new RefusedException("there can be no key " + id + "; Key IDs run from 0 to 65535");
    }
  }

  public static KeyLabel fresh(int id, KeyUsage usage, int length) {
    return new KeyLabel(id, usage, length, HexFormat.of().toHexDigits(RANDOM.nextLong(), 12));
  }

  /** The labels of all the objects that a token holds of a station's keys. */
  public static List<String> inToken(Token token) {
    return token.keys().labels(PREFIX);
  }

  static boolean isNewer(String text) {
    return text.matches(FAMILY + "[1-9]\\d*-\\d+-.*") && !text.startsWith(PREFIX);
  }

  static Optional<KeyLabel> parse(String text) {
    Matcher parts = FORM.matcher(text);
    if (!parts.matches() || Integer.parseInt(parts.group(1)) > 0xffff) {
      return Optional.empty();
    }
    return Optional.of(
        new KeyLabel(
            Integer.parseInt(parts.group(1)),
            Names.parse(KeyUsage.class, parts.group(2)),
            Integer.parseInt(parts.group(3)),
            parts.group(4)));
  }

  /** The labels of the key's objects: one, or two for a {@code key-wrap} master key. */
  public List<String> objects() {
    return usage == KeyUsage.KEY_WRAP
        ? List.of(toString(), this + KeyUsage.MAC_HALF)
        : List.of(toString());
  }

  @Override
  public String toString() {
    return PREFIX + id + "-" + usage + "-" + length + "-" + serial;
  }
}
