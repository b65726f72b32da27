package org.sdlshsm.audit;

import java.io.UncheckedIOException;
import java.util.List;
import java.util.StringJoiner;
import org.jspecify.annotations.Nullable;

/**
 * Something for the audit log. No part of it may be secret.
 *
 * @param key the Key ID, if the event is about one key
 * @param kcv that key's check value, if it is known
 */
public record Event(
    Operation operation, boolean done, @Nullable Integer key, @Nullable String kcv, String detail) {
  private static final int LONGEST_DETAIL = 2000;

  public Event {
    // What is hashed must come back unchanged from any database.
    detail = detail.replaceAll("[\\p{Cc}\\p{Cs}]", " ");
    if (detail.codePointCount(0, detail.length()) > LONGEST_DETAIL) {
      detail = detail.substring(0, detail.offsetByCodePoints(0, LONGEST_DETAIL)) + "...";
    }
  }

  public static Event done(Operation operation, String detail) {
    return new Event(operation, true, null, null, detail);
  }

  public static Event failed(Operation operation, String detail) {
    return new Event(operation, false, null, null, detail);
  }

  /** The same, about one key. */
  public Event about(int id, @Nullable String checkValue) {
    return new Event(operation, done, id, checkValue, detail);
  }

  /** The same, about these keys: one has its own field, and several are named in the detail. */
  public Event about(List<Integer> ids) {
    if (ids.size() < 2) {
      return ids.isEmpty() ? this : about(ids.get(0), null);
    }
    return new Event(operation, done, null, null, "keys " + ranges(ids) + ": " + detail);
  }

  private static String ranges(List<Integer> ids) {
    List<Integer> sorted = ids.stream().distinct().sorted().toList();
    StringJoiner ranges = new StringJoiner(",");
    int first = 0;
    for (int i = 0; i < sorted.size(); i++) {
      if (i + 1 == sorted.size() || sorted.get(i + 1) != sorted.get(i) + 1) {
        ranges.add(sorted.get(first) + (first == i ? "" : "-" + sorted.get(i)));
        first = i + 1;
      }
    }
    return ranges.toString();
  }

  /** The same attempt, ended by {@code failure}. A library's message might quote a secret input. */
  Event failing(RuntimeException failure) {
    String kind = failure.getClass().getName();
    boolean safe = kind.startsWith("org.sdlshsm.") || failure instanceof UncheckedIOException;
    return new Event(
        operation, false, key, kcv, detail + ": " + (safe ? failure.getMessage() : kind));
  }
}
