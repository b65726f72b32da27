package org.sdlshsm.config;

import java.util.Comparator;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import java.util.function.Supplier;
import java.util.stream.IntStream;
import org.sdlshsm.api.ConfigurationException;
import org.sdlshsm.frame.InvalidField;

/** A group of settings with known names. An unknown one is an error that suggests the right one. */
public final class Fields {
  private final Setting group;
  private final Map<String, Setting> entries;

  public Fields(Setting group, List<String> known) {
    this.group = group;
    this.entries = group.entries();
    entries.forEach(
        (name, setting) -> {
          if (!known.contains(name)) {
            throw setting.error(
                "is not a known field; "
                    + hint(name, known)
                    + "The fields here are "
                    + String.join(", ", known));
          }
        });
  }

  public String place() {
    return group.place();
  }

  /** The field, unless it is absent or has no value. */
  public Optional<Setting> optional(String name) {
    return Optional.ofNullable(entries.get(name)).filter(setting -> !setting.isEmpty());
  }

  public Setting required(String name, String fix) {
    return optional(name).orElseThrow(() -> error(name, "is missing; " + fix));
  }

  public boolean flag(String name, boolean otherwise) {
    return optional(name).map(Setting::flag).orElse(otherwise);
  }

  public int integer(String name, int least, int most, int otherwise) {
    return optional(name).map(setting -> setting.integer(least, most)).orElse(otherwise);
  }

  public List<Setting> items(String name) {
    return optional(name).map(Setting::items).orElse(List.of());
  }

  /** An error at the field's own line, or at the group's if the field is absent. */
  public ConfigurationException error(String name, String problem) {
    return at(name).error(problem);
  }

  public String warning(String name, String text) {
    return at(name).place() + ": " + group.child(name) + " " + text;
  }

  private Setting at(String name) {
    return entries.getOrDefault(
        name, new Setting(group.source(), group.child(name), group.node(), group.line()));
  }

  /** Builds a value, placing its complaint about any field on that field's line. */
  public <T> T build(Supplier<T> builder) {
    try {
      return builder.get();
    } catch (InvalidField e) {
      throw error(e.field(), e.problem());
    }
  }

  private static String hint(String name, List<String> known) {
    if (name.matches("(?is)(pin|password)(\\b|_).*")) {
      return "the PIN comes from pin-source=file:PATH in token.uri, or from $SDLS_PIN. ";
    }
    if (name.contains(":")) {
      return "put a space after the colon. ";
    }
    return nearest(name, known)
        .map(match -> "did you mean '" + match + "'? ")
        .orElse("remove it. ");
  }

  private static Optional<String> nearest(String name, List<String> known) {
    String typed = name.substring(0, Math.min(name.length(), 64)).toLowerCase(Locale.ROOT);
    return known.stream()
        .min(Comparator.comparingInt(candidate -> distance(typed, candidate)))
        .filter(best -> distance(typed, best) <= Math.max(2, best.length() / 3))
        .filter(best -> distance(typed, best) < typed.length())
        .or(
            () ->
                known.stream()
                    .filter(
                        candidate ->
                            typed.length() > 1
                                && (candidate.contains(typed) || typed.contains(candidate)))
                    .findFirst());
  }

  /** The Levenshtein distance. */
  private static int distance(String from, String to) {
    int[] row = IntStream.rangeClosed(0, to.length()).toArray();
    for (int i = 0; i < from.length(); i++) {
      int diagonal = row[0]++;
      for (int j = 1; j <= to.length(); j++) {
        int replaced = diagonal + (from.charAt(i) == to.charAt(j - 1) ? 0 : 1);
        diagonal = row[j];
        row[j] = Math.min(replaced, Math.min(row[j], row[j - 1]) + 1);
      }
    }
    return row[to.length()];
  }
}
