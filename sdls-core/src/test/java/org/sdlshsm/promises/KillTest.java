package org.sdlshsm.promises;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Random;
import java.util.stream.LongStream;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.EnumSource;
import org.sdlshsm.Bench;
import org.sdlshsm.TestStore;
import org.sdlshsm.api.Result;
import org.sdlshsm.api.Status;
import org.sdlshsm.keys.Role;
import org.sdlshsm.site.Site;
import org.sdlshsm.testing.Octets;
import org.sdlshsm.testing.Program;
import org.sdlshsm.testing.TestTokens;
import org.sdlshsm.testing.TokenKind;

/**
 * Promises 2 to 4 and 7, with real processes and SIGKILL. {@code -Dkills=N} and {@code -Dseed=N}
 * vary the long run.
 */
class KillTest {
  private static final int WINDOW = 16;
  private static final String SA = Wire.GCM + ", window: " + WINDOW;

  /** More than it takes for reservations to start growing. */
  private static final int SLOW_FRAMES = 23;

  /** Eight long runs make 1,000 kills. */
  private static final int MANY = Integer.getInteger("kills", 125);

  /** The life, not a slow one, from which a long run learns to start quickly. */
  private static final int RECORDED_LIFE = 3;

  @TempDir Path folder;
  private WarmStart start;
  private final Random random = new Random(Long.getLong("seed", 355));

  @BeforeEach
  void prepare() {
    start = new WarmStart(folder);
  }

  @Test
  void aKilledOtarInstallsAllOrNone() throws IOException {
    killRekeying(TokenKind.SOFTHSM, Role.RECIPIENT, 2);
  }

  @Tag("long")
  @ParameterizedTest
  @CsvSource({"SOFTHSM, RECIPIENT", "NSS, RECIPIENT", "SOFTHSM, INITIATOR", "NSS, INITIATOR"})
  void manyKilledOtars(TokenKind kind, Role role) throws IOException {
    killRekeying(kind, role, MANY);
  }

  @Test
  void aKilledSenderRepeatsNoIvAndStaysInTheWindow() throws IOException {
    killSenders(TokenKind.SOFTHSM, 3);
  }

  @Test
  void aKilledReceiverDeliversNoFrameTwice() throws IOException {
    killReceivers(TokenKind.SOFTHSM, 3);
  }

  @Tag("long")
  @ParameterizedTest
  @EnumSource
  void manyKilledSenders(TokenKind kind) throws IOException {
    killSenders(kind, MANY);
  }

  @Tag("long")
  @ParameterizedTest
  @EnumSource
  void manyKilledReceivers(TokenKind kind) throws IOException {
    killReceivers(kind, MANY);
  }

  private void killSenders(TokenKind kind, int kills) throws IOException {
    TestTokens tokens = TestTokens.create(kind, folder, "ground", "craft");
    Bench ground = station(tokens, "ground", Wire.sends("link", SA));
    List<byte[]> sent = new ArrayList<>();
    long last = 0;
    long mayLose = 0;
    for (int life = 0; life <= kills; life++) {
      List<byte[]> frames;
      if (life < kills) {
        frames = live(ground, Peer.Task.SEND, life, 0).stream().map(Octets::hex).toList();
      } else {
        try (Site site = ground.site()) {
          frames = List.of(StationCase.run(site, "link", Wire.plain(0)).frame());
        }
      }
      last = requireRun(frames.stream().map(Wire::ivOf).toList(), last, mayLose, life);
      mayLose = isSlow(life) ? 1 : WINDOW / 2;
      sent.addAll(frames);
    }
    try (Site craft = station(tokens, "craft", Wire.receives("link", SA)).site()) {
      assertThat(StationCase.run(craft, "link", sent))
          .extracting(Result::status)
          .containsOnly(Status.ACCEPTED);
    }
  }

  private void killReceivers(TokenKind kind, int kills) throws IOException {
    Bench craft =
        station(TestTokens.create(kind, folder, "craft"), "craft", Wire.receives("link", SA));
    long last = 0;
    long mayLose = 0;
    for (int life = 0; life <= kills; life++) {
      // Each life is first offered the frames that the last one delivered.
      long from = Math.max(1, last - 100);
      List<Long> delivered;
      if (life < kills) {
        delivered = live(craft, Peer.Task.RECEIVE, life, from).stream().map(Long::valueOf).toList();
      } else {
        try (Site site = craft.site()) {
          delivered =
              StationCase.run(site, "link", StationCase.frames(from, last + mayLose + 1, Wire::gcm))
                  .stream()
                  .filter(Result::passed)
                  .map(result -> Wire.number(result.frame()))
                  .toList();
        }
      }
      last = requireRun(delivered, last, mayLose, life);
      // A block is at most twice the last. PaceTest holds it to the rate, on a clock of its own.
      mayLose = isSlow(life) ? 1 : 2L * delivered.size();
    }
  }

  private void killRekeying(TokenKind kind, Role role, int kills) throws IOException {
    Bench end = Rotation.station(TestTokens.create(kind, folder, "end"), "end", role);
    long round = 0;
    for (int life = 0; life < kills; life++) {
      List<String> installed;
      try (Peer peer = new Peer(java(life), end, Peer.Task.REKEY, false, round + 1)) {
        // One round is timed, so that the kill falls anywhere in the next on any machine.
        peer.line();
        long began = System.nanoTime();
        installed = new ArrayList<>(List.of(peer.line()));
        installed.addAll(
            peer.killAfter(0, (long) (random.nextDouble() * (System.nanoTime() - began))));
      }
      learn(life);
      long told = Long.parseLong(installed.get(installed.size() - 1));
      try (Site site = end.site()) {
        round = Rotation.requireWhole(site);
        assertThat(round).as("the last round of life %d", life).isBetween(told, told + 1);
        Rotation.retireAllBut(site, round);
      }
    }
  }

  private Program java(int life) {
    return life == RECORDED_LIFE ? start.recording(Peer.class) : start.java(Peer.class);
  }

  private void learn(int life) throws IOException {
    if (life == RECORDED_LIFE) {
      start.archive();
    }
  }

  /** Checks that one life's counters follow each other, and come soon after the last life's. */
  private static long requireRun(List<Long> counters, long last, long mayLose, int life) {
    assertThat(counters).as("the frames of life %d", life).isNotEmpty();
    long first = counters.get(0);
    assertThat(first - last - 1).as("counters skipped before life %d", life).isBetween(0L, mayLose);
    assertThat(counters)
        .isEqualTo(LongStream.range(first, first + counters.size()).boxed().toList());
    return first + counters.size() - 1;
  }

  private static boolean isSlow(int life) {
    return life % 4 == 1;
  }

  private List<String> live(Bench bench, Peer.Task task, int life, long from) throws IOException {
    boolean slow = isSlow(life);
    List<String> lines;
    try (Peer peer = new Peer(java(life), bench, task, slow, from)) {
      lines =
          peer.killAfter(
              slow ? SLOW_FRAMES : 1 + random.nextInt(400),
              random.nextInt(slow ? 60_000_000 : 5_000_000));
    }
    learn(life);
    return lines;
  }

  TestStore.Kind storeKind() {
    return TestStore.Kind.usual();
  }

  private Bench station(TestTokens tokens, String label, String link) {
    return new Bench(tokens, label, storeKind().create(folder, label))
        .load(Bench.aes(128, Wire.KEY))
        .configure("links:\n" + link);
  }
}
