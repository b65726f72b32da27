package org.sdlshsm.promises;

import static org.assertj.core.api.Assertions.assertThat;

import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.BooleanSupplier;
import java.util.function.Consumer;
import java.util.stream.Stream;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.Arguments;
import org.junit.jupiter.params.provider.MethodSource;
import org.sdlshsm.Bench;
import org.sdlshsm.api.Result;
import org.sdlshsm.api.Status;
import org.sdlshsm.api.StoreException;
import org.sdlshsm.frame.Names;
import org.sdlshsm.hsm.TokenException;
import org.sdlshsm.keys.Key;
import org.sdlshsm.keys.KeyState;
import org.sdlshsm.keys.KeyType;
import org.sdlshsm.keys.Role;
import org.sdlshsm.promises.Sweep.Failure;
import org.sdlshsm.site.Site;
import org.sdlshsm.testing.TestTokens;
import org.sdlshsm.testing.TokenKind;

/**
 * Promises 2 to 4 and 7: a fault at each token call and each commit of a link's whole life, of a
 * rekeying and of a change of state, in turn. {@link AllOrNothingTest} does so for loading keys.
 */
class EveryStepTest {
  private static final int WINDOW = 16;
  private static final String SA = Wire.GCM + ", window: " + WINDOW;

  /** Enough for reservations to grow past one counter. */
  private static final int BURST = 30;

  @TempDir Path folder;
  private final Faults faults = new Faults();
  private final Sweep sweep = new Sweep(faults);

  static Stream<Arguments> all() {
    return Arrays.stream(TokenKind.values())
        .flatMap(kind -> Arrays.stream(Failure.values()).map(how -> Arguments.of(kind, how)));
  }

  @Test
  void aSenderCrashesAtEachStep() {
    sending(TokenKind.SOFTHSM, Failure.CRASH, 1);
  }

  @Test
  void aRecipientCrashesAtEachStep() {
    rekeying(TokenKind.SOFTHSM, Failure.CRASH, Role.RECIPIENT);
  }

  @Tag("long")
  @ParameterizedTest
  @MethodSource("all")
  void everythingFailsAtEachStep(TokenKind kind, Failure failure) {
    System.out.printf(
        "%s, %s: steps of sending %d, receiving %d, rekeying %d and %d, activating %d%n",
        kind,
        failure,
        sending(kind, failure, BURST),
        receiving(kind, failure),
        rekeying(kind, failure, Role.INITIATOR),
        rekeying(kind, failure, Role.RECIPIENT),
        activating(kind, failure));
  }

  private int sending(TokenKind kind, Failure failure, int frames) {
    Bench bench = station(kind, "sender", Wire.sends("link", SA));
    List<Long> ivs = new ArrayList<>(List.of(0L));
    int steps =
        throughEachLife(
            bench,
            failure,
            frames,
            site -> {
              Result result = StationCase.run(site, "link", Wire.plain(0));
              assertThat(result.status()).as("%s", result).isEqualTo(Status.ACCEPTED);
              long iv = Wire.ivOf(result.frame());
              assertThat(iv - ivs.get(ivs.size() - 1)).isBetween(1L, 1L + WINDOW / 2);
              ivs.add(iv);
            });
    assertThat(faults.frameIvs()).as("the IVs that the token saw").doesNotHaveDuplicates();
    return steps;
  }

  private int receiving(TokenKind kind, Failure failure) {
    Bench bench = station(kind, "receiver", Wire.receives("link", SA));
    AtomicLong delivered = new AtomicLong();
    return throughEachLife(
        bench,
        failure,
        BURST,
        site -> {
          // From the last frame delivered, past those that a crash may have cost.
          long last = delivered.get();
          long number = last;
          while (!StationCase.run(site, "link", Wire.gcm(number)).passed()) {
            assertThat(number++ - last).as("frames refused unseen").isLessThan(2 * BURST);
          }
          assertThat(number).isGreaterThan(last);
          delivered.set(number);
        });
  }

  /** Opens, carries frames and closes, with one step failing. The next life must then work. */
  private int throughEachLife(Bench bench, Failure failure, int frames, Consumer<Site> carry) {
    int step = 0;
    for (boolean reached = true; reached; ) {
      BooleanSupplier hit = sweep.arm(failure, ++step);
      try (Site site = faults.site(bench)) {
        for (int frame = 0; frame < frames; frame++) {
          Sweep.attempt(carry, site);
        }
      } catch (TokenException | StoreException e) {
        assertThat(hit.getAsBoolean()).as("step %d was reached before %s", step, e).isTrue();
      }
      reached = hit.getAsBoolean();
      faults.mend();
      try (Site site = faults.site(bench)) {
        Sweep.assertAgreement(site);
        carry.accept(site);
      }
    }
    assertThat(step).isGreaterThan(10);
    return step - 1;
  }

  private int rekeying(TokenKind kind, Failure failure, Role role) {
    Bench bench = Rotation.station(tokens(kind, Names.of(role)), Names.of(role), role);
    try (Site site = bench.site()) {
      Rotation.install(site, 1);
    }
    AtomicLong round = new AtomicLong(1);
    return sweep.atEachStep(
        bench,
        failure,
        site -> Rotation.install(site, round.get() + 1),
        site -> {
          long now = Rotation.requireWhole(site);
          Rotation.retireAllBut(site, now);
          return round.getAndSet(now) < now;
        });
  }

  /** The keys are made in the token and then activated: each change takes both or neither. */
  private int activating(TokenKind kind, Failure failure) {
    List<Integer> ids = List.of(130, 131);
    return sweep.atEachStep(
        new Bench(tokens(kind, "keys"), "keys"),
        failure,
        site -> {
          site.keys().generate(ids, KeyType.AES, 32, KeyState.PRE_ACTIVE);
          site.keys().activate(ids);
        },
        site -> {
          List<KeyState> states = Sweep.held(site).stream().map(Key::state).toList();
          if (states.isEmpty()) {
            return false;
          }
          assertThat(states).containsExactly(states.get(0), states.get(0));
          boolean active = states.get(0) == KeyState.ACTIVE;
          if (active) {
            site.keys().deactivate(ids);
          }
          site.keys().destroy(ids);
          return active;
        });
  }

  private Bench station(TokenKind kind, String label, String link) {
    return new Bench(tokens(kind, label), label)
        .load(Bench.aes(128, Wire.KEY))
        .configure("links:\n" + link);
  }

  private TestTokens tokens(TokenKind kind, String label) {
    return TestTokens.create(kind, folder.resolve(label), label);
  }
}
