package org.sdlshsm.simulation;

import java.util.List;
import java.util.function.Consumer;
import java.util.function.Function;
import java.util.stream.Stream;

/**
 * Something that an operator or the link may do at any time.
 *
 * @param weight how often, beside the others
 * @param everyMission whether no mission leaves it out
 * @param choice makes every random choice, and runs nothing; what it returns does the work
 */
record Operation(
    String name, int weight, boolean everyMission, Function<Dice, Consumer<Mission>> choice) {
  Operation(String name, int weight, Function<Dice, Consumer<Mission>> choice) {
    this(name, weight, false, choice);
  }

  static List<Operation> all() {
    return Stream.of(
            TrafficOperations.ALL,
            DirectiveOperations.ALL,
            LocalOperations.ALL,
            StoreOperations.ALL)
        .flatMap(List::stream)
        .toList();
  }
}
