package org.sdlshsm.operator.gateway.watch;

import java.util.Iterator;
import java.util.List;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.sdlshsm.cli.Text;

/** Builds markup. Only templates are markup; every value put into one is text. */
final class Html {
  private static final Pattern HOLE = Pattern.compile("\\{}");

  private final StringBuilder markup = new StringBuilder();

  /** Appends a constant template, with each {@code {}} replaced by the next value, escaped. */
  Html add(String template, Object... values) {
    Iterator<Object> next = List.of(values).iterator();
    markup.append(
        HOLE.matcher(template).replaceAll(hole -> Matcher.quoteReplacement(escaped(next.next()))));
    return this;
  }

  private static String escaped(Object value) {
    return Text.harmless(value.toString())
        .replace("&", "&amp;")
        .replace("<", "&lt;")
        .replace(">", "&gt;")
        .replace("\"", "&quot;")
        .replace("'", "&#39;");
  }

  @Override
  public String toString() {
    return markup.toString();
  }
}
