package org.sdlshsm.frame;

import java.util.Arrays;
import java.util.List;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Collectors;

/** A virtual channel with all its MAPs, or one MAP of it. Written {@code 3} or {@code 3/1}. */
public record Channel(int vc, int map) {
  public static final int NO_MAP = -1;

  private static final Pattern FORM = Pattern.compile("(\\d{1,4})(?:\\s*/\\s*(\\d{1,4}))?");

  public static Channel parse(String text) {
    Matcher parts = FORM.matcher(text.strip());
    if (!parts.matches()) {
      throw new IllegalArgumentException(
          "has '" + text + "'; write a virtual channel as 3, or with a MAP as 3/1");
    }
    return new Channel(
        Integer.parseInt(parts.group(1)),
        parts.group(2) == null ? NO_MAP : Integer.parseInt(parts.group(2)));
  }

  /** Reads what {@link #join} wrote. */
  public static List<Channel> parseAll(String text) {
    return text.isEmpty()
        ? List.of()
        : Arrays.stream(text.split(",", -1)).map(Channel::parse).toList();
  }

  public static String join(List<Channel> channels) {
    return channels.stream().map(Channel::toString).collect(Collectors.joining(","));
  }

  public Channel wholeVc() {
    return new Channel(vc, NO_MAP);
  }

  public boolean covers(Channel other) {
    return vc == other.vc && (map == NO_MAP || map == other.map);
  }

  public boolean overlaps(Channel other) {
    return covers(other) || other.covers(this);
  }

  @Override
  public String toString() {
    return map == NO_MAP ? Integer.toString(vc) : vc + "/" + map;
  }
}
