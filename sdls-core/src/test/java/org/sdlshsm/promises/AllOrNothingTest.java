package org.sdlshsm.promises;

import static org.assertj.core.api.Assertions.assertThat;
import static org.sdlshsm.promises.Sweep.assertAgreement;
import static org.sdlshsm.promises.Sweep.attempt;
import static org.sdlshsm.promises.Sweep.held;
import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKR_FUNCTION_FAILED;

import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import java.util.function.BooleanSupplier;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;
import org.sdlshsm.Bench;
import org.sdlshsm.TestStore;
import org.sdlshsm.hsm.cryptoki.Template;
import org.sdlshsm.keys.ClearKey;
import org.sdlshsm.keys.Key;
import org.sdlshsm.keys.KeyIdentity;
import org.sdlshsm.keys.KeyState;
import org.sdlshsm.keys.KeyType;
import org.sdlshsm.promises.Sweep.Failure;
import org.sdlshsm.sa.SecurityAssociation;
import org.sdlshsm.site.Site;
import org.sdlshsm.store.GenerationMark;
import org.sdlshsm.testing.Interposer;
import org.sdlshsm.testing.Octets;
import org.sdlshsm.testing.TokenKind;

/** Promise 7: a fault at each token call and each commit of a change, in turn. */
class AllOrNothingTest {
  @TempDir Path folder;
  private final Faults faults = new Faults();
  private final Sweep sweep = new Sweep(faults);
  private Bench bench;

  TestStore.Kind storeKind() {
    return TestStore.Kind.usual();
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
  @MethodSource(Sweep.QUICK)
  void anImportLoadsAllOrNone(TokenKind kind, Failure failure) {
    bench = Bench.create(kind, folder, storeKind());
    sweep.atEachStep(
        bench,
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
  @MethodSource(Sweep.QUICK)
  void aDestructionTakesAllOrNone(TokenKind kind, Failure failure) {
    bench = Bench.create(kind, folder, storeKind());
    try (Site site = bench.site()) {
      importTwo(site);
    }
    sweep.atEachStep(
        bench,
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
  @MethodSource(Sweep.QUICK)
  void anInterruptedMarkNeverMakesTheStoreStale(TokenKind kind, Failure failure) {
    bench = Bench.create(kind, folder, storeKind());
    int step = 0;
    for (boolean reached = true; reached; ) {
      try (Site site = faults.site(bench)) {
        assertAgreement(site);
        step++;
        // Twice, since the second advance starts from what the first left half done.
        for (int again = 0; again < 2; again++) {
          BooleanSupplier hit = sweep.arm(failure, step);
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
        Bench.create(TokenKind.SOFTHSM, folder, storeKind())
            .load(Bench.aes(128, Wire.KEY))
            .configure("links:\n" + Wire.sends("up", Wire.GCM));
    boolean reached = true;
    for (int step = 1; reached; step++) {
      bench.database().delete();
      Site crashing = faults.site(bench);
      BooleanSupplier hit = sweep.arm(Failure.CRASH, step);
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
        Bench.create(TokenKind.SOFTHSM, folder, storeKind())
            .configure("links:\n" + Wire.sends("up", Wire.GCM));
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

  /** NSS does this on a full disk. */
  @Test
  void aKeyThatTheTokenOnlyClaimsToDestroyGoesAtTheNextStart() {
    bench = Bench.create(TokenKind.SOFTHSM, folder).load(Bench.aes(128, Wire.KEY));
    Interposer keeping =
        (call, arguments, real) -> call.equals("destroyObject") ? null : real.get();
    try (Site site = Site.open(bench.config(keeping))) {
      site.keys().deactivate(List.of(128));
      site.keys().destroy(List.of(128));
    }
    try (Site site = bench.site()) {
      assertThat(site.token().keys().labels("sdls1-")).isEmpty();
    }
  }
}
