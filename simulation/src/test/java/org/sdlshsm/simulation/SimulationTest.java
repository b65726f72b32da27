package org.sdlshsm.simulation;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.EnumSet;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

/** Searches for a mission that breaks a promise. docs/simulation.md has the properties. */
class SimulationTest {
  @Test
  void shortSearchFindsNoViolation() {
    // Seed 10 runs on PostgreSQL, and the store of seed 11 goes back.
    search(new Search(10, 1, 400, 1, true, Operation.all(), EnumSet.allOf(Violation.Kind.class)));
  }

  @Test
  @Tag("long")
  void longSearchFindsNoViolation() {
    search(Search.fromProperties(100_000));
  }

  private static void search(Search search) {
    try (Simulation simulation = new Simulation(search)) {
      assertThat(simulation.run(System.out)).isEmpty();
      Tally tally = simulation.tally;
      // One mission alone may spend its life with a stale store.
      if (search.steps() >= 400) {
        assertThat(tally.of(Tally.DELIVERED)).isGreaterThan(tally.of(Tally.FRAMES) / 4);
        assertThat(tally.of(Tally.CONFIRMATIONS)).isPositive();
        assertThat(tally.of(Tally.EXCUSED)).isLessThan(tally.of(Tally.FRAMES) / 10);
      }
    }
  }
}
