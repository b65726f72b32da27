package org.sdlshsm.operator.gateway.watch;

import static java.util.stream.Collectors.joining;

import java.math.BigInteger;
import java.time.Instant;
import java.time.temporal.ChronoUnit;
import java.util.ArrayList;
import java.util.Collections;
import java.util.Comparator;
import java.util.List;
import java.util.Locale;
import java.util.Optional;
import java.util.function.Function;
import org.sdlshsm.cli.Text;
import org.sdlshsm.ep.SecurityLog;
import org.sdlshsm.ep.pdu.FrameSecurityReport;
import org.sdlshsm.ep.pdu.LogEvent;
import org.sdlshsm.frame.Names;
import org.sdlshsm.keys.Key;
import org.sdlshsm.operator.gateway.link.LinkStatus;
import org.sdlshsm.operator.gateway.net.EndpointStatus;

/** The status page: one document, with no script, form or link to elsewhere. */
final class Page {
  private static final int MOST_ROWS = 200;
  private static final int MOST_EVENTS = 20;
  private static final BigInteger PLENTY = BigInteger.TEN.pow(12);
  private static final String HEAD =
      """
      <!doctype html>
      <html lang="en"><meta charset="utf-8">
      <meta name="viewport" content="width=device-width, initial-scale=1">
      <meta http-equiv="refresh" content="5">
      <title>{} - sdls gateway</title>
      <style>
      :root { color-scheme: light dark; --good: #1f7a4d; --bad: #c62f2f; --faint: #8886 }
      body { font: 14px/1.45 system-ui, sans-serif; max-width: 900px; margin: 1.5em auto; padding: 0 1em }
      h1 { font-size: 1.4em; margin: 0 } h2 { font-size: 1.1em; margin: 1.5em 0 .3em }
      p { margin: .4em 0; overflow-wrap: anywhere }
      p.good, p.bad { color: white; padding: .4em .7em; border-radius: 4px; background: var(--good) }
      p.bad { background: var(--bad) }
      div { overflow-x: auto } table { border-collapse: collapse; width: 100% }
      th, td { text-align: left; vertical-align: top; padding: .2em 1em .2em 0; border-bottom: 1px solid var(--faint) }
      text { fill: currentColor; font-size: 13px } path { stroke: var(--faint) }
      .accepted rect { fill: var(--good) } .rejected rect { fill: var(--bad) }
      </style>
      """;

  private final Html html = new Html();

  private Page() {}

  static String of(String station, Sighting now, List<History.Count> steps) {
    Page page = new Page();
    page.html.add(HEAD, station);
    page.html.add(
        "<h1>sdls gateway: {}</h1><p>As of {}. This page only shows.</p>\n",
        station,
        seconds(Instant.now()));
    page.banners(now);
    page.links(now.links());
    Plot.draw(page.html.add("<h2>Frames on all links</h2>"), steps);
    now.stored().ifPresent(page::stored);
    return page.html.add("</html>\n").toString();
  }

  private void banners(Sighting now) {
    List<String> problems = now.problems();
    if (problems.isEmpty()) {
      html.add("<p class='good'>The token and the store are up.</p>\n");
    }
    problems.stream()
        .limit(MOST_EVENTS)
        .forEach(problem -> html.add("<p class='bad'>{}</p>\n", problem));
    now.stored()
        .map(Sighting.Stored::report)
        .filter(FrameSecurityReport::alarm)
        .ifPresent(report -> html.add("<p class='bad'>{}</p>\n", report.describe()));
  }

  private void links(List<LinkStatus> links) {
    table(
        "Links",
        List.of("Link", "State", "From", "To", "Accepted", "Rejected", "Dropped"),
        links,
        link -> {
          History.Count frames = History.Count.of(List.of(link));
          return List.of(
              link.name(),
              link.stalled()
                  ? "stalled"
                  : link.owned() ? Names.of(link.direction()) + "s" : "stands by",
              side(link.from()),
              side(link.to()),
              count(frames.passed()),
              count(frames.rejected()),
              count(link.drops().values().stream().mapToLong(Long::longValue).sum()));
        });
    for (LinkStatus link : links.subList(0, Math.min(links.size(), MOST_ROWS))) {
      link.lastFault()
          .ifPresent(
              fault ->
                  html.add(
                      "<p>Last fault on {}, at {}: {}</p>\n",
                      link.name(),
                      seconds(fault.time()),
                      fault.message()));
    }
  }

  private void stored(Sighting.Stored stored) {
    table(
        "Security Associations",
        List.of("Link", "SPI", "State", "Algorithm", "Keys", "Channels", "Frames left"),
        stored.associations(),
        sa ->
            List.of(
                sa.link().name(),
                sa.spi(),
                sa.state() + (sa.inDoubt() ? ", in doubt" : ""),
                sa.parameters().algorithm(),
                listed(sa.keyIds()),
                listed(sa.channels()),
                Sighting.headroom(sa).map(Page::headroom).orElse("")));
    table(
        "Keys",
        List.of("Key ID", "Type", "State", "Cryptoperiod ends"),
        stored.keys().stream().sorted(Comparator.comparingInt(Key::id)).toList(),
        key ->
            List.of(
                key.id(),
                key.type(),
                key.state(),
                Optional.ofNullable(key.expires()).map(Page::seconds).orElse("")));
    List<SecurityLog.Entry> events = new ArrayList<>(stored.events());
    Collections.reverse(events);
    table(
        "Recent security events",
        List.of("Time", "Event"),
        events.stream().limit(MOST_EVENTS).toList(),
        event -> List.of(event.time(), describe(event)));
  }

  private static String describe(SecurityLog.Entry event) {
    if (event.kind() != LogEvent.Kind.FRAMES) {
      return Names.of(event.kind()) + ": " + event.detail();
    }
    return "link %s refused %s as %s, the last with SPI %d"
        .formatted(
            event.detail(),
            Text.count(event.count(), "frame"),
            LogEvent.CAUSES.get(event.code()),
            event.subject());
  }

  private <T> void table(
      String title, List<String> columns, List<T> rows, Function<T, List<?>> cells) {
    html.add("<h2>{}</h2>", title);
    if (rows.isEmpty()) {
      html.add("<p>None.</p>\n");
      return;
    }
    html.add("<div><table><tr>");
    columns.forEach(column -> html.add("<th>{}", column));
    for (T row : rows.subList(0, Math.min(rows.size(), MOST_ROWS))) {
      html.add("\n<tr>");
      cells.apply(row).forEach(cell -> html.add("<td>{}", cell));
    }
    html.add("</table></div>\n");
    if (rows.size() > MOST_ROWS) {
      html.add("<p>And {} more.</p>\n", count(rows.size() - MOST_ROWS));
    }
  }

  private static String side(Optional<EndpointStatus> side) {
    return side.map(status -> status.endpoint() + " (" + Names.of(status.state()) + ")")
        .orElse("the gateway");
  }

  private static String listed(List<?> items) {
    return items.stream().map(Object::toString).collect(joining(", "));
  }

  private static String headroom(BigInteger frames) {
    return frames.compareTo(PLENTY) > 0 ? "over a trillion" : count(frames.longValue());
  }

  private static String count(long value) {
    return String.format(Locale.ROOT, "%,d", value);
  }

  private static String seconds(Instant time) {
    return time.truncatedTo(ChronoUnit.SECONDS).toString();
  }
}
