package org.sdlshsm.simulation;

import java.io.PrintStream;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Optional;
import java.util.Random;
import java.util.SplittableRandom;
import java.util.concurrent.TimeUnit;
import java.util.function.Consumer;

/** Runs missions from seeds, and shrinks those that fail. */
final class Simulation implements AutoCloseable {
  /** Of every so many seeds, one starts on PostgreSQL. */
  private static final int POSTGRES_EVERY = 10;

  private static final int STEPS = 200;

  private final Workspace workspace = new Workspace();
  private final Search search;
  final Tally tally = new Tally();

  /** A mission as far as its violation. */
  record Failure(long seed, List<Step> steps, Violation violation, String transcript) {
    @Override
    public String toString() {
      return "seed %d fails in %d steps: %s".formatted(seed, steps.size(), violation.getMessage());
    }
  }

  Simulation(Search search) {
    this.search = search;
  }

  /**
   * Runs the search, prints each failure and then the tally, and returns a line for each failure.
   */
  List<String> run(PrintStream out) {
    List<String> failures = new ArrayList<>();
    long start = System.nanoTime();
    long seed = search.firstSeed();
    for (;
        tally.of(Tally.STEPS) < search.steps() && failures.size() < search.failures();
        seed += search.stride()) {
      run(seed)
          .ifPresent(
              failure -> {
                failures.add("After " + tally.of(Tally.STEPS) + " steps in all: " + failure);
                out.println(failures.get(failures.size() - 1));
                Failure shown = search.shrinks() ? shrink(failure) : failure;
                out.printf("Shown: %s%n%n%s%n%n", shown, shown.transcript);
              });
      if ((seed - search.firstSeed()) / search.stride() % 5 == 4) {
        out.printf("%d steps, to seed %d%n", tally.of(Tally.STEPS), seed);
      }
    }
    out.printf(
        "Seeds %d to %d, in %d s:%n%s%n",
        search.firstSeed(),
        seed - search.stride(),
        TimeUnit.NANOSECONDS.toSeconds(System.nanoTime() - start),
        tally);
    return failures;
  }

  /** Runs a seed's mission, which ends by checking the confirmations and bringing the link back. */
  private Optional<Failure> run(long seed) {
    Random random = new Random(new SplittableRandom(seed).nextLong());
    List<Step> taken = new ArrayList<>();
    return attempt(
        seed,
        taken,
        tally,
        mission -> {
          boolean postgres = seed % POSTGRES_EVERY == 0;
          Dice dice = new Dice(random, mission, postgres);
          List<Operation> mix = mix(dice);
          Consumer<Step> take = step -> take(step, mission, taken);
          if (dice.percent(85)) {
            take.accept(
                new Step(
                    1, "start the spacecraft's gateway", same -> same.spacecraft.startGateway()));
          }
          if (postgres) {
            take.accept(
                new Step(
                    taken.size() + 1, "move the store", same -> StoreOperations.move(same, true)));
          }
          while (taken.size() < STEPS - 2) {
            take.accept(choose(taken.size() + 1, dice, mix));
          }
          take.accept(new Step(STEPS - 1, "pending", Mission::checkPending));
          take.accept(new Step(STEPS, "bring the link back", Repair::run));
        });
  }

  /**
   * Each mission leaves some operations out and favours others, so that rare orders come up. An
   * operation stands in the result as often as it is to be chosen.
   */
  private List<Operation> mix(Dice dice) {
    List<Operation> mix = new ArrayList<>();
    for (Operation one : search.operations()) {
      int favour = one.everyMission() ? dice.oneOf(1, 1, 3) : dice.oneOf(0, 0, 1, 1, 3);
      mix.addAll(Collections.nCopies(one.weight() * favour, one));
    }
    return mix;
  }

  private static Step choose(int number, Dice dice, List<Operation> mix) {
    while (true) {
      Operation operation = dice.among(mix);
      try {
        return new Step(number, operation.name(), operation.choice().apply(dice));
      } catch (Dice.NothingToChoose expected) {
        // Another operation can run.
      }
    }
  }

  private void take(Step step, Mission mission, List<Step> taken) {
    taken.add(step);
    try {
      mission.take(step);
    } catch (Violation violation) {
      if (search.kinds().contains(violation.kind)) {
        throw violation;
      }
      mission.tally.count("not searched for: " + violation.kind);
    }
  }

  private Optional<Failure> attempt(
      long seed, List<Step> taken, Tally counts, Consumer<Mission> work) {
    try (Mission mission = new Mission(workspace, counts)) {
      try {
        work.accept(mission);
        return Optional.empty();
      } catch (Violation violation) {
        return Optional.of(
            new Failure(seed, List.copyOf(taken), violation, mission.transcript.toString()));
      } catch (RuntimeException e) {
        throw new AssertionError(
            "seed " + seed + " broke the simulation:\n" + mission.transcript, e);
      }
    }
  }

  /** Leaves out ever shorter runs of steps, for as long as the mission fails in the same way. */
  private Failure shrink(Failure failure) {
    Failure least = failure;
    int run = Math.max(1, least.steps.size() / 4);
    while (true) {
      int before = least.steps.size();
      for (int end = before - 1; end > 0; end = Math.min(end - run, least.steps.size() - 1)) {
        List<Step> fewer = new ArrayList<>(least.steps);
        fewer.subList(Math.max(0, end - run), end).clear();
        least =
            replay(failure.seed, fewer)
                .filter(again -> again.violation.kind == failure.violation.kind)
                .orElse(least);
      }
      if (run == 1 && least.steps.size() == before) {
        return least;
      }
      run = Math.max(1, run / 2);
    }
  }

  private Optional<Failure> replay(long seed, List<Step> steps) {
    List<Step> taken = new ArrayList<>();
    return attempt(
        seed, taken, new Tally(), mission -> steps.forEach(step -> take(step, mission, taken)));
  }

  @Override
  public void close() {
    workspace.close();
  }
}
