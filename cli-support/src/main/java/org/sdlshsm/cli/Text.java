package org.sdlshsm.cli;

import java.util.HexFormat;
import java.util.regex.Pattern;

/** Makes text from users, files and tokens safe to show. */
public final class Text {
  /** As many hex digits as the shortest key has, however they are grouped. */
  private static final Pattern KEY_LIKE =
      Pattern.compile("(?:\\p{XDigit}[ :-]?){31,}+\\p{XDigit}?");

  private Text() {}

  /**
   * One line that a terminal only displays: control characters, line breaks and invisible marks
   * become escapes, in the form that JSON uses.
   */
  public static String harmless(String text) {
    StringBuilder shown = new StringBuilder(text.length());
    text.codePoints()
        .forEach(
            point -> {
              if (isVisible(point)) {
                shown.appendCodePoint(point);
                return;
              }
              for (char unit : Character.toChars(point)) {
                shown.append("\\u").append(HexFormat.of().toHexDigits(unit));
              }
            });
    return shown.toString();
  }

  /** A count and its noun, as in {@code 1 key} and {@code 2 keys}. */
  public static String count(long count, String noun) {
    return count + " " + noun + (count == 1 ? "" : "s");
  }

  /** Hides what may be a key that was pasted into the wrong place. */
  public static String withoutKeys(String text) {
    return KEY_LIKE.matcher(text).replaceAll("(hidden)");
  }

  private static boolean isVisible(int point) {
    int type = Character.getType(point);
    return type != Character.CONTROL
        && type != Character.FORMAT
        && type != Character.LINE_SEPARATOR
        && type != Character.PARAGRAPH_SEPARATOR;
  }
}
