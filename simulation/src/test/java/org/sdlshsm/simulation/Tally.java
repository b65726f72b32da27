package org.sdlshsm.simulation;

import java.util.Map;
import java.util.TreeMap;
import java.util.stream.Collectors;

/** Counts what the missions did, so that a run which tests little can be seen to. */
final class Tally {
  static final String STEPS = "steps";
  static final String COMMANDS = "commands";
  static final String FRAMES = "frames sent";
  static final String DELIVERED = "frames delivered";
  static final String CONFIRMATIONS = "confirmations checked";
  static final String UNKNOWN_KEY = "frames under a key that no OTAR showed";
  static final String EXCUSED = "frames excused";

  private final Map<String, Long> counts = new TreeMap<>();

  void count(String what) {
    counts.merge(what, 1L, Long::sum);
  }

  void count(Excuse excuse) {
    count(EXCUSED);
    count("excuse " + excuse);
  }

  long of(String what) {
    return counts.getOrDefault(what, 0L);
  }

  @Override
  public String toString() {
    return counts.entrySet().stream()
        .map(entry -> "%9d  %s".formatted(entry.getValue(), entry.getKey()))
        .collect(Collectors.joining("\n"));
  }
}
