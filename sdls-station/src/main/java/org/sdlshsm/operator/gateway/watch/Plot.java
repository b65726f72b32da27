package org.sdlshsm.operator.gateway.watch;

import java.util.List;
import java.util.Locale;
import java.util.stream.LongStream;

/** Bars of frames a second. Rejections have a scale of their own, so that one still shows. */
final class Plot {
  private static final int BAR = 6;
  private static final int WIDTH = BAR * History.STEPS;
  private static final int HEIGHT = 64;
  private static final int CAPTION = 24;

  private Plot() {}

  static void draw(Html html, List<History.Count> steps) {
    int bottom = 2 * (CAPTION + HEIGHT);
    html.add(
        "<svg viewBox='0 0 {} {}' role='img' aria-label='Accepted and rejected frames'>",
        WIDTH,
        bottom + 20);
    row(html, "accepted", 0, steps.stream().mapToLong(History.Count::passed).toArray());
    row(
        html,
        "rejected",
        CAPTION + HEIGHT,
        steps.stream().mapToLong(History.Count::rejected).toArray());
    html.add(
        "<text y='{}'>{} minutes ago</text>",
        bottom + 16,
        History.STEP.multipliedBy(History.STEPS).toMinutes());
    html.add("<text x='{}' y='{}' text-anchor='end'>now</text></svg>\n", WIDTH, bottom + 16);
  }

  private static void row(Html html, String name, int top, long[] counts) {
    long most = LongStream.of(counts).max().orElse(0);
    int floor = top + CAPTION + HEIGHT;
    String peak = String.format(Locale.ROOT, "%,.1f", (double) most / History.STEP.toSeconds());
    html.add(
        "<g class='{}'><text y='{}'>{}: {}</text>",
        name,
        top + CAPTION - 6,
        name,
        most == 0 ? "none" : "up to " + peak + " a second");
    for (int i = 0; i < counts.length; i++) {
      if (counts[i] > 0) {
        long height = Math.max(2, counts[i] * HEIGHT / most);
        html.add(
            "<rect x='{}' y='{}' width='{}' height='{}'/>",
            WIDTH - BAR * (counts.length - i),
            floor - height,
            BAR - 1,
            height);
      }
    }
    html.add("<path d='M0 {}H{}'/></g>", floor, WIDTH);
  }
}
