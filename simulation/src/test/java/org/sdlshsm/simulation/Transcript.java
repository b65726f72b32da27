package org.sdlshsm.simulation;

import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Stream;
import org.sdlshsm.testing.Ran;

/** What a mission did, as the commands that were run and what they said. */
final class Transcript {
  private final List<String> lines = new ArrayList<>();
  private final String folder;
  private final Tally tally;

  Transcript(Path folder, Tally tally) {
    this.folder = folder + "/";
    this.tally = tally;
  }

  void heading(String text) {
    lines.add(text);
  }

  void note(String text) {
    lines.add("    # " + text);
  }

  void command(String place, String line) {
    lines.add("    " + place + "$ " + line);
  }

  /** Also fails the mission if the command has reported a fault in the product itself. */
  void ran(String place, String line, Ran ran) {
    tally.count(Tally.COMMANDS);
    command(place, line + (ran.exit() == 0 ? "" : "    # exit " + ran.exit()));
    said(ran.out().lines().filter(one -> !one.matches("\\p{XDigit}+|[\\[\\]\\s{].*")));
    said(ran.err().lines());
  }

  void said(Stream<String> output) {
    List<String> said = output.filter(line -> !line.isBlank()).toList();
    said.forEach(line -> lines.add("        " + line));
    if (said.stream().anyMatch(line -> line.contains("fault in sdls-hsm itself"))) {
      throw new Violation(Violation.Kind.INTERNAL_ERROR, said.get(0));
    }
  }

  @Override
  public String toString() {
    return String.join("\n", lines).replace(folder, "");
  }
}
