package org.sdlshsm.config;

import java.math.BigInteger;
import java.nio.file.InvalidPathException;
import java.util.ArrayList;
import java.util.Iterator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.function.Function;
import java.util.regex.Pattern;
import org.sdlshsm.api.ConfigurationException;
import org.sdlshsm.frame.InvalidField;
import org.sdlshsm.frame.Names;

/**
 * One value of the configuration, which knows its own place. Scalars are read as the text that was
 * written, so that YAML never takes hex for octal or {@code no} for false where a name is meant.
 *
 * @param source the file's name
 * @param path the field, as in {@code links.uplink.scid}
 * @param line where the field is written; {@link Node#NO_LINE} if a program gave it
 */
public record Setting(String source, String path, Node node, int line) {
  private static final int LONGEST_TEXT = 140_000;
  private static final int MOST_ITEMS = 65_536;

  /** The hex of the shortest key. No text this long is repeated in a message. */
  private static final int KEY_DIGITS = 32;

  private static final Pattern LOST_VALUE =
      Pattern.compile("(?is)([:=]|^pin\\s|(?=\\p{XDigit}{" + KEY_DIGITS + "})).*");

  public String place() {
    return line == Node.NO_LINE ? source : source + ":" + line;
  }

  public ConfigurationException error(String problem) {
    String message = place() + ": " + (path.isEmpty() ? "the file" : path) + " " + problem;
    return new ConfigurationException(
        message.length() > 2000 ? message.substring(0, 2000) + "..." : message);
  }

  public boolean isGroup() {
    return node instanceof Node.Mapping;
  }

  public boolean isEmpty() {
    return node instanceof Node.Scalar scalar && scalar.kind() == Node.Kind.NULL;
  }

  public String text() {
    if (!(node instanceof Node.Scalar scalar)) {
      throw error("must be a single value, not a list or a group of fields");
    }
    String text = scalar.text().strip();
    if (text.length() > LONGEST_TEXT) {
      throw error("has more than " + LONGEST_TEXT + " characters; shorten it");
    }
    if (text.indexOf('\uFFFD') >= 0) {
      throw error("has characters that are not UTF-8; save the file as UTF-8");
    }
    return text;
  }

  /** The text as a message may repeat it. */
  public String shown() {
    return text().length() < KEY_DIGITS ? text() : "...";
  }

  /** Reads the text with {@code parser}, whose complaint becomes an error at this place. */
  public <T> T as(Function<String, T> parser) {
    try {
      return parser.apply(text());
    } catch (InvalidField e) {
      throw error(unquoted(e.problem()));
    } catch (InvalidPathException e) {
      throw error("is not a path on this system; correct it");
    } catch (IllegalArgumentException e) {
      throw error(unquoted(String.valueOf(e.getMessage())));
    }
  }

  private String unquoted(String problem) {
    return problem.replace("'" + text() + "'", "'" + shown() + "'");
  }

  public <E extends Enum<E>> E choice(Class<E> type) {
    return as(text -> Names.parse(type, text));
  }

  public boolean flag() {
    return switch (text().toLowerCase(Locale.ROOT)) {
      case "true", "yes", "on" -> true;
      case "false", "no", "off" -> false;
      default -> throw error("is '" + shown() + "'; use true or false");
    };
  }

  /** A whole number in decimal, or in hex after {@code 0x}. */
  public BigInteger number(String allowed) {
    String text = text().toLowerCase(Locale.ROOT);
    if (text.matches("\\d{1,78}")) {
      return new BigInteger(text);
    }
    if (text.matches("0x\\p{XDigit}{1,64}")) {
      return new BigInteger(text.substring(2), 16);
    }
    throw error("is '" + shown() + "'; use " + allowed);
  }

  public long number(long least, long most) {
    String allowed = "a whole number from " + least + " to " + most;
    BigInteger value = number(allowed);
    if (value.compareTo(BigInteger.valueOf(least)) < 0
        || value.compareTo(BigInteger.valueOf(most)) > 0) {
      throw error("is " + shown() + "; use " + allowed);
    }
    return value.longValue();
  }

  public int integer(int least, int most) {
    return (int) number(least, most);
  }

  /** The text less {@code 0x} and the separators that people put in hex. */
  public String hexDigits() {
    return text().replaceFirst("^0[xX]", "").replaceAll("[\\s:_]", "");
  }

  /** The items of a list. A single value stands for a list of one. */
  public List<Setting> items() {
    if (!(node instanceof Node.Sequence sequence)) {
      return List.of(this);
    }
    if (sequence.items().size() > MOST_ITEMS) {
      throw error("has more than " + MOST_ITEMS + " items; shorten it");
    }
    List<Setting> items = new ArrayList<>();
    for (Node item : sequence.items()) {
      items.add(
          new Setting(
              source,
              item instanceof Node.Scalar ? path : path + "[" + items.size() + "]",
              item,
              item.line()));
    }
    return items;
  }

  /** The named values of a group, in the order written, and then those that it merges in. */
  public Map<String, Setting> entries() {
    if (!(node instanceof Node.Mapping mapping)) {
      throw error(
          "must be a group of fields, each written as 'name: value' with a space after the colon");
    }
    Map<String, Setting> entries = new LinkedHashMap<>();
    List<Setting> merged = new ArrayList<>();
    for (Iterator<Node> parts = mapping.namesAndValues().iterator(); parts.hasNext(); ) {
      Node key = parts.next();
      Node value = parts.next();
      int at = key.line();
      if (key instanceof Node.Scalar scalar && scalar.kind() == Node.Kind.MERGE) {
        for (Setting group : new Setting(source, path, value, at).items()) {
          if (!(group.node instanceof Node.Mapping)) {
            throw group.error("merges what is not a group of fields; write <<: *name");
          }
          merged.add(new Setting(source, path, group.node, at));
        }
        continue;
      }
      String name = new Setting(source, path, key, at).text();
      // Such a name is a value that lost its way, and may be a PIN or a key.
      String shown = LOST_VALUE.matcher(name).replaceFirst("$1...");
      Setting entry = new Setting(source, child(shown), value, at);
      Setting earlier = entries.put(name, entry);
      if (earlier != null) {
        throw entry.error("is given twice (also at " + earlier.place() + "); keep one");
      }
    }
    merged.forEach(group -> group.entries().forEach(entries::putIfAbsent));
    return entries;
  }

  String child(String name) {
    return path.isEmpty() ? name : path + "." + name;
  }
}
