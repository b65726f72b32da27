package org.sdlshsm.benchmarks;

import java.util.Locale;
import java.util.Map;

/** A bar for each case: the engine's rate as a share of the bare token's. */
final class Chart {
  private static final int LEFT = 270;
  private static final int FULL = 360;
  private static final int ROW = 22;
  private static final int TOP = 40;

  private Chart() {}

  static String svg(Map<String, Double> shares) {
    int bottom = TOP + ROW * shares.size();
    StringBuilder svg =
        new StringBuilder(
            format(
                "<svg xmlns='http://www.w3.org/2000/svg' width='%d' height='%d'"
                    + " font-family='sans-serif' font-size='13'>",
                LEFT + FULL + 80, bottom + 28));
    svg.append(format("<rect width='100%%' height='100%%' fill='white'/>"));
    svg.append(
        format(
            "<text x='10' y='22' font-weight='bold'>The library's rate with durable counters, as a"
                + " share of the bare token calls</text>"));
    int y = TOP;
    for (Map.Entry<String, Double> bar : shares.entrySet()) {
      int width = (int) Math.round(FULL * bar.getValue());
      svg.append(
          format(
              "<text x='%d' y='%d' text-anchor='end'>%s</text>", LEFT - 8, y + 13, bar.getKey()));
      svg.append(
          format(
              "<rect x='%d' y='%d' width='%d' height='16' fill='%s'/>",
              LEFT, y, width, bar.getKey().startsWith("NSS") ? "#b45f06" : "#1f5f99"));
      svg.append(
          format(
              "<text x='%d' y='%d' text-anchor='end' fill='white'>%.2f</text>",
              LEFT + width - 5, y + 13, bar.getValue()));
      y += ROW;
    }
    svg.append(
        format(
            "<path d='M%d %dV%d' stroke='black' stroke-dasharray='3'/>",
            LEFT + FULL, TOP - 4, bottom));
    svg.append(
        format(
            "<text x='%d' y='%d' text-anchor='middle'>the bare loop</text>",
            LEFT + FULL, bottom + 16));
    return svg.append("</svg>\n").toString();
  }

  private static String format(String element, Object... values) {
    return String.format(Locale.ROOT, element, values) + "\n";
  }
}
