package org.sdlshsm.cli;

import java.util.BitSet;
import java.util.Collection;
import java.util.List;
import java.util.StringJoiner;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** One or more Key IDs, written as in {@code 128-131,140}. Immutable. */
public final class KeyIds {
  public static final int MAX = 0xffff;

  private static final String NUMBER = "(\\d{1,9}|0[xX]\\p{XDigit}{1,7})";
  private static final Pattern RANGE = Pattern.compile(NUMBER + "(?:\\s*-\\s*" + NUMBER + ")?");

  private final BitSet ids = new BitSet();

  private KeyIds() {}

  /**
   * Reads decimal or {@code 0x} numbers and ranges, separated by commas.
   *
   * @throws IllegalArgumentException with the cause and the fix
   */
  public static KeyIds parse(String text) {
    KeyIds parsed = new KeyIds();
    for (String part : text.split(",", -1)) {
      if (!part.isBlank()) {
        parsed.addRange(part.strip());
      }
    }
    if (parsed.ids.isEmpty()) {
      throw new IllegalArgumentException("no Key ID is given; write them as in 128-131,140");
    }
    return parsed;
  }

  public static KeyIds of(Collection<Integer> ids) {
    KeyIds all = new KeyIds();
    ids.forEach(all.ids::set);
    return all;
  }

  /** All the IDs of several arguments. */
  public static KeyIds union(List<KeyIds> arguments) {
    KeyIds all = new KeyIds();
    arguments.forEach(argument -> all.ids.or(argument.ids));
    return all;
  }

  private void addRange(String part) {
    Matcher range = RANGE.matcher(part);
    if (!range.matches()) {
      throw new IllegalArgumentException(
          "'" + Text.withoutKeys(part) + "' is not a Key ID; write them as in 128-131,140");
    }
    int first = id(range.group(1));
    int last = range.group(2) == null ? first : id(range.group(2));
    if (last < first) {
      throw new IllegalArgumentException(
          "the range " + part + " runs backwards; write " + last + "-" + first);
    }
    ids.set(first, last + 1);
  }

  private static int id(String number) {
    boolean hex = number.regionMatches(true, 0, "0x", 0, 2);
    int id = hex ? Integer.parseInt(number.substring(2), 16) : Integer.parseInt(number);
    if (id > MAX) {
      throw new IllegalArgumentException("Key ID " + number + " is too large; use 0 to " + MAX);
    }
    return id;
  }

  /** In rising order, each once. */
  public List<Integer> list() {
    return ids.stream().boxed().toList();
  }

  /** For messages: {@code key 128} or {@code keys 128-131,140}. */
  public String named() {
    return (ids.cardinality() == 1 ? "key " : "keys ") + this;
  }

  /** The shortest form that {@link #parse} reads. */
  @Override
  public String toString() {
    StringJoiner ranges = new StringJoiner(",");
    int first = ids.nextSetBit(0);
    while (first >= 0) {
      int last = ids.nextClearBit(first) - 1;
      ranges.add(first == last ? Integer.toString(first) : first + "-" + last);
      first = ids.nextSetBit(last + 1);
    }
    return ranges.toString();
  }
}
