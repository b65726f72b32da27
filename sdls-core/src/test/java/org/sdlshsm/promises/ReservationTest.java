package org.sdlshsm.promises;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKR_FUNCTION_FAILED;

import java.math.BigInteger;
import java.util.AbstractList;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.locks.LockSupport;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.sdlshsm.Bench;
import org.sdlshsm.TestStore;
import org.sdlshsm.api.Result;
import org.sdlshsm.api.ResultSink;
import org.sdlshsm.api.Status;
import org.sdlshsm.api.StoreException;
import org.sdlshsm.engine.LinkEngine;
import org.sdlshsm.engine.Workers;
import org.sdlshsm.hsm.TokenException;
import org.sdlshsm.sa.SaTable;
import org.sdlshsm.site.Site;
import org.sdlshsm.store.LinkOwnership;
import org.sdlshsm.store.Transaction;

/** When counters are reserved and given back, on an engine that no background chore touches. */
class ReservationTest extends StationCase {
  private Site site;
  private LinkEngine engine;
  private final List<String> events = new ArrayList<>();

  /** Notes each frame's counter or status, and each flush. */
  private final ResultSink sink =
      new ResultSink() {
        @Override
        public void accept(Result result) {
          events.add(
              result.status() == Status.ACCEPTED ? "" + counter(result) : "" + result.status());
        }

        @Override
        public void flush() {
          events.add("flush at " + stored());
        }
      };

  private void open(String link) {
    links(link);
    site = faults.site(bench);
    site.preload();
    engine =
        LinkEngine.open(
            site.config().link("l"),
            LinkOwnership.take(site.store(), "l"),
            site.store(),
            site.token(),
            new Workers(site.token()),
            site.ep().monitor().observer(site.config().link("l")));
  }

  @AfterEach
  void close() {
    faults.mend();
    try {
      engine.close();
    } catch (IllegalStateException | StoreException expected) {
      // The test has closed the engine, or left its store stale.
    }
    Faults.closeAnyhow(site);
  }

  private long stored() {
    return site.store().read(tx -> SaTable.of(tx, "l")).get(0).next().longValueExact();
  }

  /** Sends until a block is reserved ahead, and returns the next counter. */
  private long sendIntoABlock() {
    long next;
    do {
      next = counter(engine.run(Wire.plain(0), false)) + 1;
      assertThat(next).isLessThan(5000);
    } while (stored() < next + 3);
    return next;
  }

  private Status receive(byte[] frame) {
    return engine.run(frame, false).status();
  }

  @Test
  void aSenderFlushesAllThatItHasSecuredBeforeItReservesAgain() {
    open(Wire.sends("l", Wire.GCM));
    engine.run(Wire.plains(2), false, sink);
    assertThat(events).containsExactly("flush at 1", "1", "flush at 2", "2", "flush at 3");
  }

  @Test
  void aReceiverFlushesAllThatItHasDeliveredBeforeItReservesAgain() {
    open(Wire.receives("l", Wire.GCM));
    engine.run(frames(1, 2, Wire::gcm), false, sink);
    assertThat(events).containsExactly("flush at 1", "1", "flush at 2", "2", "flush at 3");
  }

  @ParameterizedTest
  @CsvSource({"true", "false"})
  void aFaultFlushesTheFramesBeforeIt(boolean sends) {
    open(sends ? Wire.sends("l", Wire.GCM) : Wire.receives("l", Wire.GCM));
    engine.run(sends ? Wire.plain(0) : Wire.gcm(1), false);
    faults.answerWith(CKR_FUNCTION_FAILED);
    faults.refuse((call, arguments) -> call.endsWith("crypt"));
    assertThatThrownBy(
            () ->
                engine.run(List.of(new byte[3], sends ? Wire.plain(0) : Wire.gcm(2)), false, sink))
        .isInstanceOf(TokenException.class);
    assertThat(events.get(events.size() - 1)).isEqualTo("flush at " + (sends ? 3 : 2));
  }

  @Test
  void aBufferPastTheSinkHalvesTheBlocks() {
    open(Wire.sends("l", Wire.GCM + ", window: 16"));
    engine.leaveRoomForBuffer();
    List<Long> ahead = new ArrayList<>();
    engine.run(Wire.plains(100), false, result -> ahead.add(stored() - counter(result)));
    assertThat(ahead.stream().max(Long::compare)).contains(4L);
  }

  @Test
  void aReceiverReservesAheadWhileFramesFlowAndGivesBackWhenItCloses() {
    open(Wire.receives("l", Wire.GCM));
    List<Long> ahead = new ArrayList<>();
    engine.run(frames(1, 150, Wire::gcm), false, result -> ahead.add(stored() - counter(result)));
    assertThat(ahead).anyMatch(block -> block > 2);
    engine.close();
    assertThat(stored()).isEqualTo(151);
    assertThat(engine.isOwned()).isFalse();
    for (int attempt = 0; attempt < 2; attempt++) {
      assertThatThrownBy(() -> receive(Wire.gcm(151))).hasMessageContaining("has been closed");
    }
  }

  @Test
  void anIdleSaGivesItsBlockBackAndStartsAgainFromOne() {
    open(Wire.sends("l", Wire.GCM + ", window: max"));
    long next = sendIntoABlock();
    engine.tidy();
    engine.tidy();
    assertThat(stored()).isEqualTo(next);
    int commits = faults.count(Faults.COMMIT);
    engine.tidy();
    engine.paused(() -> next);
    assertThat(faults.count(Faults.COMMIT)).isEqualTo(commits);
    engine.run(
        Wire.plains(3), false, result -> assertThat(stored()).isEqualTo(counter(result) + 1));
  }

  @Test
  void aBlockThatHasOutlastedItsRateGoesBackThoughFramesStillCome() {
    open(Wire.sends("l", Wire.GCM + ", window: max"));
    long next = sendIntoABlock();
    LockSupport.parkNanos(TimeUnit.MILLISECONDS.toNanos(800));
    engine.tidy();
    assertThat(stored()).isEqualTo(next);
  }

  @Test
  void aPauseShowsTheExactCounter() {
    open(Wire.sends("l", Wire.GCM + ", window: max"));
    long next = sendIntoABlock();
    assertThat(engine.paused(this::stored)).isEqualTo(next);
  }

  @Test
  void aReservationWhoseAnswerWasLostGoesBackToo() {
    open(Wire.sends("l", Wire.GCM));
    engine.run(Wire.plain(0), false);
    faults.loseAnswer((call, arguments) -> call.equals(Faults.COMMIT));
    assertThatThrownBy(() -> engine.run(Wire.plain(0), false)).isInstanceOf(StoreException.class);
    faults.mend();
    assertThat(stored()).isEqualTo(3);
    assertThat(engine.paused(this::stored)).isEqualTo(2);
  }

  @ParameterizedTest
  @CsvSource({"reserve", "retry", "give back"})
  void everyWriteOfACounterFirstLooksForARestore(String write) throws Exception {
    open(Wire.sends("l", Wire.GCM + ", window: max"));
    engine.run(Wire.plain(0), false);
    TestStore old = bench.database().copy();
    engine.run(Wire.plain(0), false);
    if (write.equals("give back")) {
      sendIntoABlock();
    } else if (write.equals("retry")) {
      faults.refuse(Faults.COMMIT);
      assertThatThrownBy(() -> engine.run(Wire.plain(0), false)).isInstanceOf(StoreException.class);
      faults.mend();
    }
    // Keeps the station's own watch from finding it first.
    synchronized (site.store()) {
      bench.database().restoreLive(old);
      assertThatThrownBy(
              write.equals("give back")
                  ? () -> engine.paused(() -> old)
                  : () -> engine.run(Wire.plain(0), false))
          .hasMessageContaining("went back in time");
    }
  }

  @ParameterizedTest
  @CsvSource({"reserve", "give back"})
  void anOwnerThatWasFencedOffMovesNoCounter(String write) throws Exception {
    open(Wire.sends("l", Wire.GCM + ", window: max"));
    if (write.equals("give back")) {
      sendIntoABlock();
    }
    long before = stored();
    assertThat(engine.isOwned()).isTrue();
    assertThat(engine.isLost()).isFalse();
    bench.database().sql("UPDATE link_owner SET fence = fence + 1");
    assertThatThrownBy(
            write.equals("give back")
                ? () -> engine.paused(() -> before)
                : () -> engine.run(Wire.plain(0), false))
        .hasMessageContaining("taken over");
    assertThat(engine.isLost()).isTrue();
    assertThat(engine.isOwned()).isFalse();
    assertThatThrownBy(() -> engine.run(new byte[3], false)).hasMessageContaining("taken over");
    assertThat(engine.paused(this::stored)).isEqualTo(before);
    engine.close();
    assertThat(stored()).isEqualTo(before);
  }

  @Test
  void theLossOfTheLastReservationAloneStopsEveryFrame() throws Exception {
    open(Wire.sends("l", Wire.GCM));
    engine.run(Wire.plain(0), false);
    TestStore old = bench.database().copy();
    engine.run(Wire.plain(0), false);
    bench.database().restoreLive(old);
    assertThatThrownBy(() -> site.store().write(Transaction::revision))
        .hasMessageContaining("went back in time");
    assertThatThrownBy(() -> engine.run(new byte[3], false))
        .hasMessageContaining("went back in time");
  }

  @Test
  void aCounterBelowTheOneThatWasReadIsARestoreToo() throws Exception {
    links(Wire.sends("l", Wire.GCM));
    once("l", Wire.plains(5));
    open(Wire.sends("l", Wire.GCM));
    engine.run(new byte[3], false);
    bench.database().sql("UPDATE sa SET next_counter = first_counter");
    assertThatThrownBy(() -> engine.run(Wire.plain(0), false))
        .hasMessageContaining("went back in time");
  }

  @Test
  void aBlockThatWasGivenBackIsNoRestore() {
    open(Wire.sends("l", Wire.GCM + ", window: max"));
    long next = sendIntoABlock();
    engine.paused(() -> site.store().write(Transaction::revision));
    assertThat(counter(engine.run(Wire.plain(0), false))).isEqualTo(next);
  }

  @ParameterizedTest
  @CsvSource({"true", "false"})
  void aChangeWithinTheLeaseIsSeenByTheReservation(boolean sends) throws Exception {
    open(sends ? Wire.sends("l", Wire.GCM) : Wire.receives("l", Wire.GCM));
    engine.run(sends ? Wire.plain(0) : Wire.gcm(1), false);
    site.store()
        .write(
            tx -> {
              tx.revise();
              return tx.update("UPDATE key_ring SET state = 'deactivated'");
            });
    assertThat(receive(sends ? Wire.plain(0) : Wire.gcm(2))).isEqualTo(Status.INVALID_SPI);
    assertThat(stored()).isEqualTo(2);
  }

  @Test
  void anSaWithoutACounterReservesNothing() {
    open(Wire.sends("l", "spi: 1, channels: [0], algorithm: none"));
    Result sent = engine.run(Wire.plain(0), false);
    assertThat(sent.status()).isEqualTo(Status.ACCEPTED);
    assertThat(sent.counter()).isEmpty();
  }

  @Test
  void aLongBatchIsReleasedInPartsAsItGoes() {
    open(Wire.sends("l", Wire.GCM));
    AtomicInteger taken = new AtomicInteger();
    List<byte[]> frames =
        new AbstractList<>() {
          @Override
          public byte[] get(int index) {
            taken.set(index + 1);
            return new byte[3];
          }

          @Override
          public int size() {
            return 1000;
          }
        };
    List<Integer> takenAtRelease = new ArrayList<>();
    engine.run(frames, false, result -> takenAtRelease.add(taken.get()));
    assertThat(takenAtRelease.get(0)).isBetween(2, 500);
  }

  @Test
  void aSpentSenderHandsOverToItsSuccessor() {
    bench.load(Bench.aes(129, Wire.OTHER_KEY));
    open(
        Wire.sends(
            "l",
            Wire.CMAC + ", first-sn: ffffffff, successor: 2",
            "spi: 2, key: 129, channels: [0], state: keyed"));
    engine.run(
        Wire.plains(3),
        false,
        result -> events.add(result.spi().orElseThrow() + ":" + counter(result)));
    assertThat(events).containsExactly("1:4294967295", "2:1", "2:2");
  }

  @Test
  void aSenderWarnsOnceAsItEntersItsLastEighth() {
    open(Wire.sends("l", Wire.CMAC + ", first-sn: e0000000"));
    assertThat(PostgresCase.logOf(() -> engine.run(Wire.plain(0), false))).isEmpty();
    assertThat(PostgresCase.logOf(() -> engine.run(Wire.plains(2), false, sink)).lines())
        .singleElement()
        .asString()
        .contains("only 536870911 more frames");
  }

  @ParameterizedTest
  @CsvSource({"'', 4", "', window: 2', 2", "', window: 10', 5"})
  void aSenderStopsOnceFaultsHaveCostHalfItsWindow(String window, int faulty) {
    open(Wire.sends("l", Wire.GCM + window));
    faults.answerWith(CKR_FUNCTION_FAILED);
    faults.refuse(Faults::sealsFrame);
    for (int attempt = 0; attempt < faulty; attempt++) {
      assertThatThrownBy(() -> engine.run(Wire.plain(0), false))
          .hasMessageNotContaining("has stopped");
    }
    assertThatThrownBy(() -> engine.run(Wire.plain(0), false)).hasMessageContaining("has stopped");
  }

  @Test
  void aReceiverTakesItsWindowAndNoMore() {
    open(Wire.receives("l", Wire.GCM + ", window: 5"));
    engine.run(
        List.of(Wire.gcm(1), Wire.gcm(7), Wire.gcm(6), Wire.gcm(6), Wire.gcm(7)),
        false,
        result -> events.add("" + result.status()));
    assertThat(events)
        .containsExactly(
            "" + Status.ACCEPTED,
            "" + Status.OUTSIDE_WINDOW,
            "" + Status.ACCEPTED,
            "" + Status.REPLAY,
            "" + Status.ACCEPTED);
  }

  @Test
  void aShortenedIvIsReadAgainOnceTheFramesBeforeItHaveMovedTheCounter() {
    open(Wire.receives("l", Wire.GCM + ", iv-length: 1" + Wire.firstIv(1)));
    engine.run(
        List.of(Wire.gcm(Wire.KEY, 200, 1), Wire.gcm(Wire.KEY, 300, 1), Wire.gcm(Wire.KEY, 300, 1)),
        false,
        result -> events.add(result.status() + " " + result.counter().orElse(BigInteger.ZERO)));
    assertThat(events)
        .containsExactly(
            Status.ACCEPTED + " 200", Status.ACCEPTED + " 300", Status.REPLAY + " 300");
  }

  @Test
  void withoutAMacAnIvIsRecordedUnlessItLooksLikeNoise() {
    open(Wire.receives("l", "spi: 1, key: 128, channels: [0], algorithm: aes-ctr"));
    long far = 1L << 32;
    assertThat(receive(Wire.ctr(Wire.KEY, far + 2, 12))).isEqualTo(Status.ACCEPTED);
    assertThat(stored()).isEqualTo(1);
    assertThat(receive(Wire.ctr(Wire.KEY, far + 1, 12))).isEqualTo(Status.ACCEPTED);
    assertThat(stored()).isEqualTo(far + 2);
  }

  @Test
  void aSinkMayNotCallBackIntoItsLink() {
    open(Wire.sends("l", Wire.GCM));
    assertThatThrownBy(
            () -> engine.run(Wire.plains(1), false, result -> engine.run(Wire.plain(0), false)))
        .hasMessageContaining("called back");
  }
}
