package org.sdlshsm.simulation;

import java.util.EnumSet;
import java.util.List;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/**
 * Which missions to run, and what to look for in them.
 *
 * @param stride from one seed to the next
 * @param steps it starts no mission once it has taken so many
 * @param failures nor once so many missions have failed
 */
record Search(
    long firstSeed,
    int stride,
    long steps,
    int failures,
    boolean shrinks,
    List<Operation> operations,
    Set<Violation.Kind> kinds) {

  /** As the properties in docs/simulation.md say. */
  static Search fromProperties(long usualSteps) {
    String[] shard = property("shard", "1/1").split("/");
    int shards = Integer.parseInt(shard[1]);
    String names = property("operations", ".*");
    List<Operation> operations =
        Operation.all().stream().filter(one -> one.name().matches(names)).toList();
    if (operations.stream().noneMatch(one -> one.name().endsWith("link frames"))) {
      throw new IllegalArgumentException(
          "simulation.operations must match one that sends frames, among "
              + Operation.all().stream().map(Operation::name).toList());
    }
    return new Search(
        Long.parseLong(property("seed", 1)) + Integer.parseInt(shard[0]) - 1,
        shards,
        (Long.parseLong(property("steps", usualSteps)) + shards - 1) / shards,
        Integer.parseInt(property("failures", 1)),
        Boolean.parseBoolean(property("shrink", true)),
        operations,
        list("only").isEmpty()
            ? EnumSet.allOf(Violation.Kind.class)
            : list("only").stream().map(Violation.Kind::valueOf).collect(Collectors.toSet()));
  }

  private static String property(String name, Object usual) {
    return System.getProperty("simulation." + name, usual.toString());
  }

  private static List<String> list(String name) {
    return Stream.of(property(name, "").split(",")).filter(word -> !word.isEmpty()).toList();
  }
}
