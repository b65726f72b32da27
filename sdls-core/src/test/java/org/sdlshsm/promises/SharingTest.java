package org.sdlshsm.promises;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Queue;
import java.util.Random;
import java.util.concurrent.Callable;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicReference;
import java.util.concurrent.locks.LockSupport;
import java.util.stream.LongStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import org.sdlshsm.Bench;
import org.sdlshsm.api.Result;
import org.sdlshsm.api.Status;
import org.sdlshsm.api.StoreException;
import org.sdlshsm.hsm.TokenException;
import org.sdlshsm.hsm.cryptoki.Mechanism;
import org.sdlshsm.site.Site;
import org.sdlshsm.testing.Folders;
import org.sdlshsm.testing.Interposer;
import org.sdlshsm.testing.KnownAnswerCalls;

/** Threads, sessions and processes that share a station. */
class SharingTest extends StationCase {
  @Test
  void aSecondProcessGetsNoLinkButItsKeyChangesHoldAtOnce() throws IOException {
    links(Wire.sends("link", Wire.GCM));
    try (Peer peer = new Peer(bench, Peer.Task.ANSWER, false, 0)) {
      assertThat(peer.ask()).isEqualTo("accepted 1");
      try (Site site = bench.site()) {
        assertThatThrownBy(() -> site.link("link"))
            .isInstanceOf(StoreException.class)
            .hasMessageContaining("in use by process " + peer.pid());
        site.keys().deactivate(List.of(128));
        assertThat(peer.ask())
            .as("the status, and the session copies left")
            .isEqualTo("invalid-spi 0");
        replace(site, 128, Wire.OTHER_KEY);
        assertThat(peer.ask()).isEqualTo("accepted 1");
      }
    }
    assertThat(once("link", Wire.plain(3)).frame()).isEqualTo(Wire.gcm(Wire.OTHER_KEY, 3, 12));
  }

  @Test
  void anIdleLinkDestroysItsCopyOfADeactivatedKey() throws InterruptedException {
    links(Wire.sends("up", Wire.GCM));
    CountDownLatch destroyed = new CountDownLatch(1);
    AtomicReference<Object> copy = new AtomicReference<>();
    Interposer watch =
        (call, arguments, real) -> {
          Object answer = real.get();
          if (call.equals("copyObject")) {
            copy.set(answer);
          } else if (call.equals("destroyObject") && arguments[1].equals(copy.get())) {
            destroyed.countDown();
          }
          return answer;
        };
    try (Site site = Site.open(bench.config(KnownAnswerCalls.sparing(watch)));
        Site custodian = bench.site()) {
      run(site, "up", Wire.plain(0));
      assertThat(destroyed.getCount()).isOne();
      custodian.keys().deactivate(List.of(128));
      assertThat(destroyed.await(1, TimeUnit.MINUTES)).isTrue();
    }
  }

  @Test
  void aKeyThatIsDeactivatedDuringABatchDeliversNoMore() {
    links(Wire.receives("down", Wire.GCM));
    try (Site site = bench.site();
        Site custodian = bench.site()) {
      List<Status> statuses = new ArrayList<>();
      site.link("down")
          .run(
              frames(1, 60, Wire::gcm),
              false,
              result -> {
                statuses.add(result.status());
                if (statuses.size() == 40) {
                  custodian.keys().deactivate(List.of(128));
                }
              });
      assertThat(statuses.subList(0, 40)).containsOnly(Status.ACCEPTED);
      assertThat(statuses.subList(40, 60)).containsOnly(Status.INVALID_SPI);
    }
  }

  @Test
  void aProcessWhoseLockWasBrokenIsFencedOff() throws IOException {
    links(Wire.sends("link", Wire.GCM));
    Site first = faults.site(bench);
    try {
      run(first, "link", Wire.plain(0));
      breakTheLocks(first);
      try (Peer second = new Peer(bench, Peer.Task.ANSWER, false, 0)) {
        assertThat(second.ask()).startsWith("accepted");
        assertThatThrownBy(() -> run(first, "link", Wire.plain(0)))
            .hasMessageContaining("taken over");
      }
    } finally {
      Faults.closeAnyhow(first);
    }
    assertThat(counter(once("link", Wire.plain(0)))).isEqualTo(3);
  }

  @Test
  void manyThreadsNeverShareACounterOrDeliverAFrameTwice() throws Exception {
    links(
            Wire.sends("up", Wire.GCM + ", window: max"),
            Wire.receives("down", Wire.GCM.replace("128", "129")))
        .load(Bench.aes(129, Wire.OTHER_KEY));
    List<byte[]> incoming = frames(1, 200, number -> Wire.gcm(Wire.OTHER_KEY, number, 12));
    Queue<Long> sent = new ConcurrentLinkedQueue<>();
    Queue<Long> delivered = new ConcurrentLinkedQueue<>();
    ExecutorService threads = Executors.newFixedThreadPool(8);
    try (Site site = site(4)) {
      Callable<Void> traffic =
          () -> {
            for (byte[] frame : incoming) {
              sent.add(Wire.ivOf(run(site, "up", Wire.plain(0)).frame()));
              Result result = run(site, "down", frame);
              if (result.passed()) {
                delivered.add(Wire.number(result.frame()));
              }
            }
            return null;
          };
      for (Future<Void> done : threads.invokeAll(Collections.nCopies(8, traffic))) {
        done.get();
      }
    } finally {
      threads.shutdown();
    }
    assertThat(sent.stream().sorted().toList())
        .isEqualTo(LongStream.rangeClosed(1, 1600).boxed().toList());
    assertThat(delivered.stream().sorted().toList())
        .isEqualTo(LongStream.rangeClosed(1, 200).boxed().toList());
  }

  @ParameterizedTest
  @ValueSource(booleans = {true, false})
  void aSlowTokenGetsManyCallsAtOnceAndOrderHolds(boolean sending) {
    String sa = Wire.GCM + ", window: max, iv-length: 1";
    links(sending ? Wire.sends("link", sa) : Wire.receives("link", sa));
    AtomicInteger inFlight = new AtomicInteger();
    AtomicInteger most = new AtomicInteger();
    Random delays = new Random(8);
    faults.refuse(
        (call, arguments) -> {
          if (call.endsWith("crypt")) {
            most.accumulateAndGet(inFlight.incrementAndGet(), Math::max);
            LockSupport.parkNanos(500_000 + delays.nextInt(1_500_000));
            inFlight.decrementAndGet();
          }
          return false;
        });
    List<byte[]> plain = Wire.plains(400);
    List<byte[]> secured = frames(1, 400, number -> Wire.gcm(Wire.KEY, number, 1));
    try (Site site = site(8)) {
      assertThat(run(site, "link", sending ? plain : secured))
          .extracting(Result::frame)
          .containsExactlyElementsOf(sending ? secured : plain);
    }
    assertThat(most.get()).isBetween(2, 8);
  }

  @Test
  void aFaultAmongParallelCallsReleasesOnlyTheFramesBeforeIt() {
    links(Wire.sends("up", Wire.GCM + ", window: 64"));
    faults.refuse(
        (call, arguments) -> {
          LockSupport.parkNanos(call.equals("encrypt") ? 500_000 : 0);
          return Faults.sealsFrame(call, arguments)
              && ((Mechanism.Gcm) arguments[1]).iv()[11] == 120;
        });
    List<Result> sent = new ArrayList<>();
    try (Site site = site(8)) {
      assertThatThrownBy(() -> site.link("up").run(Wire.plains(200), false, sent::add))
          .isInstanceOf(TokenException.class);
      assertThat(sent)
          .extracting(Result::frame)
          .containsExactlyElementsOf(frames(1, sent.size(), Wire::gcm));
      assertThat(counter(run(site, "up", Wire.plain(0)))).isBetween(121L, sent.size() + 33L);
    }
    assertThat(faults.frameIvs()).doesNotHaveDuplicates();
  }

  void breakTheLocks(Site site) {
    Folders.delete(folder.resolve("station.db-locks"));
  }
}
