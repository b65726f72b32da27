package org.sdlshsm.promises;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.Arrays;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.BiPredicate;
import java.util.function.BooleanSupplier;
import java.util.function.Consumer;
import java.util.function.Predicate;
import java.util.stream.Stream;
import org.junit.jupiter.params.provider.Arguments;
import org.sdlshsm.Bench;
import org.sdlshsm.api.StoreException;
import org.sdlshsm.hsm.TokenException;
import org.sdlshsm.keys.Key;
import org.sdlshsm.keys.KeyState;
import org.sdlshsm.site.Site;
import org.sdlshsm.testing.KnownAnswerCalls;
import org.sdlshsm.testing.TokenKind;

/** Fails each token call and each commit of a piece of work, in turn. */
final class Sweep {
  /** Every failure on SoftHSM2, and a crash on NSS. */
  static final String QUICK = "org.sdlshsm.promises.Sweep#quick";

  /** A lost answer to one of these is no different from a fault. */
  private static final Set<String> READS =
      Set.of(
          "slots",
          "slotInfo",
          "mechanismFlags",
          "findObjects",
          "attributes",
          "random",
          "sign",
          "scrub");

  private final Faults faults;

  Sweep(Faults faults) {
    this.faults = faults;
  }

  /** How a step fails. */
  enum Failure {
    /** The process dies before the step. */
    CRASH,
    /** The step fails, and the process goes on. */
    FAULT,
    /** The step takes effect but is reported to have failed, and the process goes on. */
    LOST_ANSWER
  }

  static Stream<Arguments> quick() {
    return Arrays.stream(TokenKind.values())
        .flatMap(
            kind ->
                Arrays.stream(Failure.values())
                    .filter(failure -> kind == TokenKind.SOFTHSM || failure == Failure.CRASH)
                    .map(failure -> Arguments.of(kind, failure)));
  }

  /** Makes step {@code number} fail, and returns whether it has been reached. */
  BooleanSupplier arm(Failure failure, int number) {
    AtomicInteger steps = new AtomicInteger();
    BiPredicate<String, Object[]> chosen =
        (call, arguments) -> {
          // To die before a read is to die before the next write.
          boolean counts = failure == Failure.FAULT || !READS.contains(call);
          // The known-answer tests store nothing, and the adapter has its own sweep of them.
          int step = counts && !KnownAnswerCalls.isUnderWay() ? steps.incrementAndGet() : 0;
          return failure == Failure.CRASH ? step >= number : step == number;
        };
    if (failure == Failure.LOST_ANSWER) {
      // The seam counts a module's users, so only a start that really failed can say so.
      faults.loseAnswer(chosen.and((call, arguments) -> !call.equals("initialize")));
    } else {
      faults.refuse(chosen);
    }
    return () -> steps.get() >= number;
  }

  /**
   * Runs a change with each step failing in turn, and checks the station at the next start.
   *
   * @param outcome says whether the change holds, and readies the station for another
   * @return how many steps failed
   */
  int atEachStep(Bench bench, Failure failure, Consumer<Site> change, Predicate<Site> outcome) {
    int step = 0;
    Set<Boolean> outcomes = new HashSet<>();
    Site site = faults.site(bench);
    try {
      boolean reached = true;
      while (reached) {
        step++;
        BooleanSupplier hit = arm(failure, step);
        boolean returned = attempt(change, site);
        reached = hit.getAsBoolean();
        faults.crash(site);
        site = faults.site(bench);
        assertAgreement(site);
        boolean holds = outcome.test(site);
        assertThat(holds || !returned)
            .as("a change that returned holds, at step %d", step)
            .isTrue();
        outcomes.add(holds);
      }
      assertThat(site.keys().audit().verify().faults()).isEmpty();
    } finally {
      Faults.closeAnyhow(site);
    }
    assertThat(outcomes).as("whether the change held").contains(true);
    assertThat(outcomes.contains(false) || failure == Failure.LOST_ANSWER).isTrue();
    return step - 1;
  }

  static boolean attempt(Consumer<Site> change, Site site) {
    try {
      change.accept(site);
      return true;
    } catch (TokenException | StoreException e) {
      return false;
    }
  }

  static void assertAgreement(Site site) {
    assertThat(site.store().staleness()).isEmpty();
    assertThat(site.token().keys().labels("sdls1-"))
        .containsExactlyInAnyOrderElementsOf(
            held(site).stream().flatMap(key -> key.label().objects().stream()).toList());
    assertThat(site.token().marks().read("sdls-generation-mark")).hasSize(1);
  }

  static List<Key> held(Site site) {
    return site.keys().list().stream().filter(key -> key.state() != KeyState.DESTROYED).toList();
  }
}
