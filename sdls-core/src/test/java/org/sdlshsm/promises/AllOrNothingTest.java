package org.sdlshsm.promises;

import static org.assertj.core.api.Assertions.assertThat;
import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKR_FUNCTION_FAILED;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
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
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.Arguments;
import org.junit.jupiter.params.provider.MethodSource;
import org.sdlshsm.Bench;
import org.sdlshsm.api.StoreException;
import org.sdlshsm.hsm.TokenException;
import org.sdlshsm.hsm.cryptoki.Template;
import org.sdlshsm.keys.ClearKey;
import org.sdlshsm.keys.Key;
import org.sdlshsm.keys.KeyIdentity;
import org.sdlshsm.keys.KeyState;
import org.sdlshsm.keys.KeyType;
import org.sdlshsm.sa.SecurityAssociation;
import org.sdlshsm.site.Site;
import org.sdlshsm.store.GenerationMark;
import org.sdlshsm.testing.Octets;
import org.sdlshsm.testing.TokenKind;

/** Promise 7: a fault at each token call and each commit of a change, in turn. */
class AllOrNothingTest {
  private static final Set<String> WRITES =
      Set.of(Faults.COMMIT, "createObject", "generateKey", "destroyObject");

  @TempDir Path folder;
  private final Faults faults = new Faults();
  private Bench bench;

  /** How a step fails. */
  enum Failure {
    /** The process dies before the step. */
    CRASH,
    /** The step fails, and the process goes on. */
    FAULT,
    /** The step takes effect but is reported to have failed, and the process goes on. */
    LOST_ANSWER
  }

  static Stream<Arguments> failures() {
    return Arrays.stream(TokenKind.values())
        .flatMap(
            kind ->
                Arrays.stream(Failure.values())
                    .filter(failure -> kind == TokenKind.SOFTHSM || failure == Failure.CRASH)
                    .map(failure -> Arguments.of(kind, failure)));
  }

  /** Makes step {@code number} fail, and returns whether it has been reached. */
  private BooleanSupplier arm(Failure failure, int number) {
    AtomicInteger steps = new AtomicInteger();
    BiPredicate<String, Object[]> chosen =
        (call, arguments) -> {
          // To die before a read is to die before the next write.
          boolean counts = failure == Failure.FAULT || WRITES.contains(call);
          int step = counts ? steps.incrementAndGet() : 0;
          return failure == Failure.CRASH ? step >= number : step == number;
        };
    if (failure == Failure.LOST_ANSWER) {
      faults.loseAnswer(chosen);
    } else {
      faults.refuse(chosen);
    }
    return () -> steps.get() >= number;
  }

  /**
   * Runs a change with each step failing in turn, and checks the station at the next start.
   *
   * @param outcome says whether the change holds, and readies the station for another
   */
  private void atEachStep(Failure failure, Consumer<Site> change, Predicate<Site> outcome) {
    Set<Boolean> outcomes = new HashSet<>();
    Site site = faults.site(bench);
    try {
      boolean reached = true;
      for (int step = 1; reached; step++) {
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
  }

  private static boolean attempt(Consumer<Site> change, Site site) {
    try {
      change.accept(site);
      return true;
    } catch (TokenException | StoreException e) {
      return false;
    }
  }

  private static void assertAgreement(Site site) {
    assertThat(site.store().staleness()).isEmpty();
    assertThat(site.token().keys().labels("sdls1-"))
        .containsExactlyInAnyOrderElementsOf(
            held(site).stream().flatMap(key -> key.label().objects().stream()).toList());
    assertThat(site.token().marks().read("sdls-generation-mark")).hasSize(1);
  }

  private static List<Key> held(Site site) {
    return site.keys().list().stream().filter(key -> key.state() != KeyState.DESTROYED).toList();
  }

  private static void importTwo(Site site) {
    site.keys()
        .importKeys(
            List.of(
                Bench.aes(128, Wire.KEY),
                new ClearKey(1, KeyType.MASTER, Octets.join(Wire.key(3), Wire.key(4)), null)),
            KeyState.PRE_ACTIVE);
  }

  @ParameterizedTest
  @MethodSource("failures")
  void anImportLoadsAllOrNone(TokenKind kind, Failure failure) {
    bench = Bench.create(kind, folder);
    atEachStep(
        failure,
        AllOrNothingTest::importTwo,
        site -> {
          List<Key> keys = held(site);
          assertThat(keys.size()).isIn(0, 2);
          keys.forEach(
              key ->
                  assertThat(KeyIdentity.of(site.token(), key.label())).isEqualTo(key.identity()));
          site.keys().destroy(keys.stream().map(Key::id).toList());
          return !keys.isEmpty();
        });
  }

  @ParameterizedTest
  @MethodSource("failures")
  void aDestructionTakesAllOrNone(TokenKind kind, Failure failure) {
    bench = Bench.create(kind, folder);
    try (Site site = bench.site()) {
      importTwo(site);
    }
    atEachStep(
        failure,
        site -> site.keys().destroy(List.of(1, 128)),
        site -> {
          int left = held(site).size();
          assertThat(left).isIn(0, 2);
          if (left == 0) {
            importTwo(site);
          }
          return left == 0;
        });
  }

  @ParameterizedTest
  @MethodSource("failures")
  void anInterruptedMarkNeverMakesTheStoreStale(TokenKind kind, Failure failure) {
    bench = Bench.create(kind, folder);
    int step = 0;
    for (boolean reached = true; reached; ) {
      try (Site site = faults.site(bench)) {
        assertAgreement(site);
        step++;
        // Twice, since the second advance starts from what the first left half done.
        for (int again = 0; again < 2; again++) {
          BooleanSupplier hit = arm(failure, step);
          attempt(open -> new GenerationMark(open.store(), open.token()).advance(), site);
          reached = hit.getAsBoolean();
          faults.mend();
          assertThat(site.store().staleness()).isEmpty();
        }
      }
    }
    assertThat(step).isGreaterThan(4);
  }

  @Test
  void anInterruptedRecoveryNeverLeavesACounterTrusted() throws IOException {
    bench =
        Bench.create(TokenKind.SOFTHSM, folder)
            .load(Bench.aes(128, Wire.KEY))
            .configure("links:\n" + Wire.sends("up", Wire.GCM));
    boolean reached = true;
    for (int step = 1; reached; step++) {
      Files.delete(bench.store());
      Site crashing = faults.site(bench);
      BooleanSupplier hit = arm(Failure.CRASH, step);
      attempt(Site::recover, crashing);
      reached = hit.getAsBoolean();
      faults.crash(crashing);
      try (Site site = bench.site()) {
        if (site.store().staleness().isEmpty()) {
          assertAgreement(site);
          assertThat(site.associations()).singleElement().matches(SecurityAssociation::inDoubt);
        } else {
          assertThat(reached).as("a whole recovery ends staleness").isTrue();
        }
      }
    }
  }

  @Test
  void aLeftoverThatTheTokenWillNotDestroyDoesNotStopTheStation() {
    bench =
        Bench.create(TokenKind.SOFTHSM, folder).configure("links:\n" + Wire.sends("up", Wire.GCM));
    try (Site site = faults.site(bench)) {
      importTwo(site);
      site.keys().activate(List.of(128));
      String label = site.keys().find(1).orElseThrow().label().toString();
      faults.answerWith(CKR_FUNCTION_FAILED);
      faults.refuse(
          (call, arguments) ->
              call.equals("findObjects")
                  && ((Template) arguments[1]).values().containsValue(label));
      site.keys().destroy(List.of(1));
    }
    try (Site site = faults.site(bench)) {
      assertThat(StationCase.run(site, "up", Wire.plain(1)).frame()).isEqualTo(Wire.gcm(1));
      assertThat(site.token().keys().labels("sdls1-1-")).hasSize(2);
    }
    try (Site site = bench.site()) {
      assertAgreement(site);
    }
  }
}
