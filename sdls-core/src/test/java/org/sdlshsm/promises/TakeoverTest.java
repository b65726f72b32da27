package org.sdlshsm.promises;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.BufferedReader;
import java.io.IOException;
import java.nio.charset.StandardCharsets;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Scanner;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.BiPredicate;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.sdlshsm.api.Result;
import org.sdlshsm.api.ResultSink;
import org.sdlshsm.api.StoreException;
import org.sdlshsm.audit.Event;
import org.sdlshsm.audit.Operation;
import org.sdlshsm.config.StationFile;
import org.sdlshsm.hsm.cryptoki.Template;
import org.sdlshsm.keys.Key;
import org.sdlshsm.keys.KeyRing;
import org.sdlshsm.keys.KeyState;
import org.sdlshsm.keys.KeyType;
import org.sdlshsm.site.Site;
import org.sdlshsm.store.GenerationMark;
import org.sdlshsm.store.Locks;
import org.sdlshsm.store.Store;
import org.sdlshsm.testing.Retry;
import org.sdlshsm.testing.Signals;

/** What a process can still do when it wakes to find that another has taken its place. */
class TakeoverTest extends PostgresCase {
  private static final int WINDOW = 64;

  /** Runs frames on {@code old}, which sleeps after the 50th while {@code meanwhile} runs. */
  private List<Result> pausedAmidABlock(Site old, List<byte[]> frames, Runnable meanwhile) {
    long session = session(old);
    List<Result> results = new ArrayList<>();
    ResultSink sink =
        result -> {
          results.add(result);
          if (results.size() == 50) {
            cutOff(session);
            meanwhile.run();
          }
        };
    assertThatThrownBy(() -> old.link("link").run(frames, false, sink))
        .isInstanceOf(StoreException.class);
    await(() -> !old.owns("link") && old.link("link").isLost());
    assertThatThrownBy(() -> run(old, "link", frames.get(0))).hasMessageContaining("taken over");
    return results;
  }

  @Test
  void aWokenSenderRepeatsNoCounterAndGivesNoneBack() {
    links(Wire.sends("link", Wire.GCM + ", window: " + WINDOW));
    List<Result> later = new ArrayList<>();
    try (Site old = faults.site(bench);
        Site standby = faults.site(bench)) {
      List<Result> earlier =
          pausedAmidABlock(
              old, Wire.plains(500), () -> later.addAll(run(standby, "link", Wire.plains(100))));
      assertThat(counter(later.get(0)))
          .isGreaterThan(counter(earlier.get(earlier.size() - 1)))
          .isLessThanOrEqualTo(51 + WINDOW / 2);
      old.release("link");
      standby.release("link");
      assertThat(counter(run(old, "link", Wire.plain(0)))).isEqualTo(counter(later.get(99)) + 1);
    }
    assertThat(faults.frameIvs()).doesNotHaveDuplicates();
  }

  @Test
  void aWokenReceiverDeliversNothingThatItsSuccessorDid() {
    links(Wire.receives("link", Wire.GCM));
    List<byte[]> frames = frames(1, 500, Wire::gcm);
    List<Result> results = new ArrayList<>();
    try (Site old = bench.site();
        Site standby = bench.site()) {
      results.addAll(
          pausedAmidABlock(old, frames, () -> results.addAll(run(standby, "link", frames))));
    }
    assertThat(results.stream().filter(Result::passed).map(StationCase::counter))
        .doesNotHaveDuplicates()
        .contains(1L, 50L, 500L);
  }

  /** Runs {@code meanwhile} once, just before {@code site} makes the chosen token call. */
  private AtomicBoolean pauseBefore(
      Site site, BiPredicate<String, Object[]> chosen, Runnable meanwhile) {
    long session = session(site);
    AtomicBoolean paused = new AtomicBoolean();
    faults.refuse(
        (call, arguments) -> {
          if (chosen.test(call, arguments) && !paused.getAndSet(true)) {
            cutOff(session);
            meanwhile.run();
          }
          return false;
        });
    return paused;
  }

  /** Chooses the {@code nth} search for a label. */
  private static BiPredicate<String, Object[]> search(int nth, String label) {
    AtomicInteger seen = new AtomicInteger();
    return (call, arguments) ->
        call.equals("findObjects")
            && ((Template) arguments[1]).values().containsValue(label)
            && seen.incrementAndGet() == nth;
  }

  @Test
  void aMarkThatIsWrittenLateLeavesTheStoreCurrent() {
    try (Site old = faults.site(bench)) {
      AtomicBoolean paused =
          pauseBefore(old, search(2, "sdls-generation-mark"), () -> bench.site().close());
      assertThatThrownBy(new GenerationMark(old.store(), old.token())::advance)
          .isInstanceOf(StoreException.class);
      assertThat(paused).isTrue();
      try (Site next = bench.site()) {
        Sweep.assertAgreement(next);
      }
    }
  }

  @Test
  void anAnchorThatIsWrittenLateNeverTakesTheLogBack() {
    try (Site old = faults.site(bench);
        Site other = bench.site()) {
      AtomicBoolean paused =
          pauseBefore(
              old,
              search(2, "sdls-audit-anchor"),
              () -> other.keys().generate(List.of(7), KeyType.AES, 32, KeyState.ACTIVE));
      old.keys().audit().record(Event.done(Operation.CEREMONY, "late"));
      assertThat(paused).isTrue();
      assertThat(other.keys().audit().verify().faults()).isEmpty();
      other
          .store()
          .write(
              tx ->
                  tx.update(
                      "DELETE FROM audit_log WHERE number = (SELECT MAX(number) FROM audit_log)"));
      assertThat(other.keys().audit().verify().faults())
          .as("the last entry is anchored")
          .isNotEmpty();
    }
  }

  @Test
  void aKeyLoadThatLostItsLockLoadsNothingAndLeavesNothing() {
    try (Site old = faults.site(bench)) {
      pauseBefore(
          old,
          (call, arguments) -> call.equals("generateKey"),
          () -> {
            bench.site().close();
            // Its background chores may connect again before it wakes.
            CompletableFuture.runAsync(() -> Retry.untilItGives(() -> session(old))).join();
          });
      assertThatThrownBy(() -> old.keys().generate(List.of(7, 8), KeyType.AES, 32, KeyState.ACTIVE))
          .hasMessageContaining("while this process held a lock");
      assertThat(Sweep.held(old)).extracting(Key::id).containsExactly(128);
      Sweep.assertAgreement(old);
    }
  }

  @Test
  void aStoppedProcessLosesItsTransactionAndLocksAndAnIdleOneKeepsThem() throws IOException {
    links(Wire.sends("link", Wire.GCM));
    Process holder =
        new WarmStart(folder)
            .java(Holder.class)
            .builder(bench.file())
            .redirectError(ProcessBuilder.Redirect.INHERIT)
            .start();
    try (Store idle = Store.open(bench.config().store(), Runnable::run);
        BufferedReader said = holder.inputReader(StandardCharsets.US_ASCII)) {
      Locks.Held kept = idle.locks().tryLock("idle").orElseThrow();
      assertThat(said.readLine()).isEqualTo("holding");
      assertThat(idle.locks().tryLock(KeyRing.LOCK)).isEmpty();
      Signals.send(holder, "STOP");
      try (Site standby = Retry.untilItGives(bench::site)) {
        assertThat(counter(Retry.untilItGives(() -> run(standby, "link", Wire.plain(0)))))
            .isEqualTo(2);
        standby.keys().generate(List.of(7), KeyType.AES, 32, KeyState.ACTIVE);
        Signals.send(holder, "CONT");
        holder.getOutputStream().close();
        assertThat(said.readLine()).isEqualTo("refused");
        assertThat(standby.keys().find(128)).isPresent();
        assertThat(standby.store().locks().tryLock("idle")).isEmpty();
        assertThat(kept.isHeld()).isTrue();
      }
    } finally {
      holder.destroyForcibly().onExit().join();
    }
  }

  @Test
  @Tag("long")
  void aProcessWhoseTokenHangsLetsTheOthersGoOn() {
    try (Site stuck = faults.site(bench)) {
      AtomicBoolean hung = new AtomicBoolean();
      faults.refuse(
          (call, arguments) -> {
            if (!hung.getAndSet(true)) {
              Retry.untilItGives(bench::site).close();
            }
            return false;
          });
      assertThatThrownBy(new GenerationMark(stuck.store(), stuck.token())::advance)
          .isInstanceOf(StoreException.class);
      hung.set(false);
      assertThatThrownBy(() -> stuck.store().write(tx -> stuck.token().marks().read("any")))
          .isInstanceOf(StoreException.class);
    }
  }

  /** A process that holds a link, the key ring's lock and a transaction, until its input ends. */
  static final class Holder {
    private Holder() {}

    public static void main(String[] arguments) {
      Site site = Site.open(StationFile.read(Path.of(arguments[0]), Map.of()));
      run(site, "link", Wire.plain(0));
      try {
        site.store()
            .locks()
            .under(
                KeyRing.LOCK,
                () ->
                    site.store()
                        .write(
                            tx -> {
                              tx.update("DELETE FROM key_ring");
                              System.out.println("holding");
                              return new Scanner(System.in, StandardCharsets.US_ASCII).hasNext();
                            }));
        System.out.println("committed");
      } catch (StoreException e) {
        System.out.println("refused");
      }
    }
  }
}
