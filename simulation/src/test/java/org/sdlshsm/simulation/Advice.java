package org.sdlshsm.simulation;

import java.util.Comparator;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Predicate;
import java.util.function.Supplier;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** Finds the commands that the product suggests, and runs them to the letter. */
final class Advice {
  /** In quotes, or from the start of a line or a colon to the line's end or a comment. */
  private static final Pattern COMMAND =
      Pattern.compile(
          "'((?:sdls|keyloader) [^']+)'|(?:^\\s*|: )((?:sdls|keyloader) [^#']+?)\\s*(?:#.*)?$");

  /** These only show something, or name a command without suggesting it. */
  private static final Pattern NO_ACTION =
      Pattern.compile(
          "keyloader list|sdls (sa list|ep pending.*|sa set-counter|sa"
              + " sync|rotate|inspect)|.*(\\[OPTIONS]|--help).*");

  private static final Pattern NAMED_SA = Pattern.compile("SA (\\d+) (?:of|on) link '(\\w+)'");
  private static final Pattern NEEDS_A_KEY =
      Pattern.compile(NAMED_SA + " (?:needs a new key|.*give it a new key)");
  private static final Pattern SA_OPTIONS = Pattern.compile("--link (\\w+) --spi (\\d+)");

  /** The commands that change the station without sending anything. */
  private static final Pattern LOCAL =
      Pattern.compile(
          "keyloader .*|sdls (sa |recover|ep (pending|log|report|confirm|otar-counter)\\b).*");

  private final Mission mission;
  private List<Suggestion> latest = List.of();

  /** A command, where it was printed, and the line that held it. */
  record Suggestion(Station station, String command, String line) {}

  Advice(Mission mission) {
    this.mission = mission;
  }

  static List<Suggestion> in(Station station, String output) {
    Map<String, Suggestion> found = new LinkedHashMap<>();
    for (String line : output.lines().toList()) {
      Matcher doubt = NEEDS_A_KEY.matcher(line);
      if (doubt.find()) {
        String command = newKeyFor(doubt.group(2), Integer.parseInt(doubt.group(1)));
        found.putIfAbsent(command, new Suggestion(station, command, line));
      }
      COMMAND
          .matcher(line)
          .results()
          .map(match -> match.group(match.group(1) == null ? 2 : 1))
          .filter(command -> !NO_ACTION.matcher(command).matches())
          .forEach(command -> found.putIfAbsent(command, new Suggestion(station, command, line)));
    }
    // What goes through the gateway needs the local commands first.
    return found.values().stream()
        .sorted(Comparator.comparing(one -> !LOCAL.matcher(one.command).matches()))
        .toList();
  }

  /** No directive gives a recovery SA a new key, so for that the operator's word must do. */
  private static String newKeyFor(String link, int spi) {
    return spi == Sa.CARRIER
        ? "sdls sa set-counter " + Sa.options(link, spi) + " --next HEX"
        : "sdls rotate " + Sa.options(link, spi);
  }

  void hear(Station station, String output) {
    List<Suggestion> heard = in(station, output);
    latest = heard.isEmpty() ? latest : heard;
  }

  void forget() {
    latest = List.of();
  }

  boolean isWaiting() {
    return !latest.isEmpty();
  }

  /** Runs the chosen ones of the latest suggestions. */
  void follow(Predicate<Suggestion> chosen) {
    List<Suggestion> all = latest;
    forget();
    Map<Station, List<Sa>> lists = new HashMap<>();
    for (Suggestion suggestion : all.stream().filter(chosen).toList()) {
      Station station = suggestion.station;
      String command = complete(suggestion, () -> lists.computeIfAbsent(station, Station::sas));
      mission.tally.count("advice followed: " + command.replaceAll(" (--|\\d|[A-Z]).*", ""));
      if (LOCAL.matcher(command).matches()) {
        station.run(command);
      } else if (command.startsWith("sdls rotate")) {
        mission.rotate(command, Weather.CLEAR);
      } else if (command.startsWith("sdls ep ")) {
        mission.direct(command.replace(" --send", ""), Weather.CLEAR);
      } else {
        station.run(command);
      }
    }
  }

  /** Fills in what the advice leaves to the operator. */
  private String complete(Suggestion suggestion, Supplier<List<Sa>> sas) {
    String command = suggestion.command.replaceFirst("--next$", "--next HEX");
    Matcher named = NAMED_SA.matcher(suggestion.line);
    if (command.equals("sdls ep set-arsn") && named.find()) {
      command += " " + Sa.options(named.group(2), Integer.parseInt(named.group(1))) + " --arsn HEX";
    }
    if (command.startsWith("sdls ep otar-counter")) {
      return Repair.otarCounterCommand();
    }
    Matcher options = SA_OPTIONS.matcher(command);
    if (!command.contains("HEX") || !options.find()) {
      return command;
    }
    String value =
        Sa.find(sas.get(), options.group(1), Integer.parseInt(options.group(2)))
            .map(sa -> suggestion.station.beyondDoubt(sa).toString(16))
            .orElse("HEX");
    return command.replace("HEX", value);
  }
}
