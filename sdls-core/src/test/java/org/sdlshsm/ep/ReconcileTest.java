package org.sdlshsm.ep;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import java.math.BigInteger;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.sdlshsm.api.StoreException;
import org.sdlshsm.testing.Octets;

/** What the Initiator keeps, sends again, and takes as confirmed. */
class ReconcileTest extends MissionCase {
  private List<Long> pending() {
    return ground.unconfirmed().stream().map(Outbox.Directive::number).toList();
  }

  private Outbox.Directive resend(long number) {
    return mission.initiator().resend(number, null);
  }

  private static BigInteger counter(Outbox.Directive otar) {
    return new BigInteger(1, otar.pdu().data(), 2, 12);
  }

  @Test
  void lostDirectivesAreNamedAndSentAgain() {
    start(Mission.KEY_WRAP).withMaster();
    Outbox.Directive upload = otar(130);
    mission.issue("02 0010 0082");
    mission.issue("2e 0010 0002");
    mission.issue("1a 0070 0001" + wide(100));
    assertThat(ground.run(Mission.UP, Mission.telecommand(0)).passed()).isTrue();
    ground.close();
    assertThat(mission.reconcile())
        .satisfiesExactly(
            text -> assertThat(text).contains("key 130 is active here and absent", "resend 1 2'"),
            text ->
                assertThat(text).contains("SA 1", "below where this end last set it", "resend 4'"),
            text -> assertThat(text).contains("SA 2", "keyed here and operational", "resend 3'"));
    assertThat(pending()).containsExactly(1L, 2L, 3L, 4L);
    assertThat(resend(1).pdu()).hasToString(upload.pdu().toString());
    pending().forEach(number -> mission.deliver(resend(number)));
    assertThat(mission.reconcile()).isEmpty();
    assertThat(pending()).isEmpty();
    mission.notIssued(() -> resend(99), "no directive 99");
  }

  @Test
  void anOvertakenOtarGoesAgainUnderANewCounter() {
    start(Mission.KEY_WRAP).withMaster();
    Outbox.Directive lost = otar(130);
    Outbox.Directive later = otar(131);
    assertThat(counter(lost)).isGreaterThan(BigInteger.valueOf(1_600_000_000_000_000L));
    mission.deliver(later);
    mission.refused(lost.pdu().toString(), "was overtaken");

    Outbox.Directive again = resend(lost.number());
    assertThat(counter(again)).isGreaterThan(counter(later));
    assertThat(FlightOtar.open(OtarRoute.KEY_WRAP_SOFTHSM, again.pdu().encode()).get(130))
        .isEqualTo(FlightOtar.open(OtarRoute.KEY_WRAP_SOFTHSM, lost.pdu().encode()).get(130));
    mission.deliver(again);

    mission.both("02 0010 0083", "03 0010 0083");
    mission.notIssued(() -> resend(later.number()), "superseded");
    Outbox.Directive forced =
        mission.initiator().resend(List.of(later.number()), null, true).get(0);
    mission.refused(forced.pdu().toString(), "never comes back");
  }

  @Test
  void anOperatorCanOvertakeAnotherSitesCounter() {
    start(Mission.KEY_WRAP)
        .withMaster()
        .done(FlightOtar.seal(OtarRoute.KEY_WRAP_SOFTHSM, 1L << 62, 140));
    Outbox.Directive upload = otar(130);
    mission.refused(upload.pdu().toString(), "--counter");
    BigInteger chosen = BigInteger.ONE.shiftLeft(63);
    mission.deliver(mission.initiator().resend(upload.number(), chosen));
    assertThat(counter(otar(131))).isEqualTo(chosen.add(BigInteger.ONE));
    assertThat(mission.reconcile()).anyMatch(text -> text.contains("key 140 is absent here"));
  }

  @Test
  void anInventoryDoesNotTakeAnOldKeyForItsReplacement() {
    start(Mission.KEY_WRAP).withMaster().deliver(otar(130));
    mission.issue("02 0010 0082");
    mission.issue("03 0010 0082");
    Outbox.Directive replacement = otar(130);
    mission.refused(replacement.pdu().toString(), "is pre-active");
    assertThat(mission.reconcile()).isEmpty();
    assertThat(pending()).contains(replacement.number());

    mission.initiator().resend(List.of(2L, 3L, 4L), null, false).forEach(mission::deliver);
    mission.both("02 0010 0082");
    assertThat(Mission.amiss(verify(130))).isEmpty();
    assertThat(pending()).isEmpty();
  }

  @ParameterizedTest
  @CsvSource({"1, 1", "2, 2"})
  void aChangeOfKeysIsConfirmedOnlyByAFrame(String c, int spi) {
    start("").withKeys(130);
    String sa = "000" + spi;
    List<Long> steps =
        Stream.of(
                "e 0010" + sa,
                "9 0010" + sa,
                "6 0080" + sa + "0082" + wide(0),
                "b 0030" + sa + "0002a000")
            .map(step -> mission.issue(c + step).number())
            .toList();
    mission.reconcile();
    assertThat(pending()).isEqualTo(steps);
    mission.initiator().resend(steps, null, spi == 2).forEach(mission::deliver);
    Mission.assertAccepted(spi == 1 ? mission.up(0) : mission.down(0), spi, 1);
    assertThat(mission.reconcile()).isEmpty();
    assertThat(pending()).isEmpty();
  }

  @Test
  void anInventoryDoesNotTakeALocallyRetiredKeyForItsReplacement() {
    start(Mission.KEY_WRAP).withMaster().deliver(otar(130));
    mission.reconcile();
    ground.site().keys().destroy(List.of(130));
    Outbox.Directive replacement = otar(130);
    mission.refused(replacement.pdu().toString(), "is pre-active");
    mission.reconcile();
    assertThat(pending()).containsExactly(replacement.number());
  }

  @Test
  void lostFramesAreNoDifference() {
    start("");
    ground.run(Mission.UP, Mission.telecommand(0));
    space.run(Mission.DOWN, Mission.telemetry(0, 0));
    mission.both("1e 0010 0001", "1b 0030 0001 0002a000");
    assertThat(mission.reconcile()).isEmpty();
  }

  @Test
  void aStatusDoesNotConfirmLostStepsThatEndInTheSameState() {
    start("").both(createGcm("11", 5));
    mission.reconcile();
    List<Long> steps =
        Stream.of(
                "1e 0010 0001",
                "1b 0030 0001 0002a0c0",
                "14 0010 0005",
                "11 0068 0005 cc00 0c 0101 00 00 0000 00 00")
            .map(step -> mission.issue(step).number())
            .toList();
    mission.reconcile();
    assertThat(pending()).isEqualTo(steps);
  }

  @Test
  void aDisplacedSaGetsNoChannelThatItLacksAtTheRecipient() {
    start("")
        .withKeys(130)
        .both(
            "1e 0010 0001",
            "1b 0030 0001 0002a000",
            createGcm("11", 5),
            "16 0080 0005 0082" + wide(0),
            "1b 0030 0005 0002a000");
    mission.refusedAtBothEnds("1b 0030 0001 0002a0c0", "operational");
    mission.issue("1b 0030 0001 0002a000");
    Mission.assertAccepted(mission.up(0), 1, 1);
  }

  @Test
  void aNarrowInventorySaysNothingOfOtherKeys() {
    start("");
    Outbox.Directive narrow = mission.issue("07 0020 0080 0080");
    Outbox.Directive all = mission.issue("07 0020 0000 ffff");
    assertThat(Mission.amiss(mission.deliver(narrow))).isEmpty();
    assertThat(pending()).containsExactly(all.number());
  }

  @Test
  void whatCannotBeReadBackWaitsForTheOperator() {
    start("").both("15 0018 0001 10");
    mission.reconcile();
    assertThat(pending()).containsExactly(1L);
    mission.initiator().confirm(List.of(1L));
    assertThat(pending()).isEmpty();
  }

  @Test
  void aStaleStoreIssuesExecutesAndVerifiesNothing() throws IOException {
    start(Mission.KEY_WRAP).withMaster().close();
    for (End end : List.of(ground, space)) {
      Files.copy(end.bench.store(), Path.of(end.bench.store() + ".old"));
    }
    Outbox.Directive upload = otar(130);
    mission.deliver(upload);
    byte[] reply =
        Octets.hex(mission.done(mission.initiator().verify(List.of(128)).pdu().toString()));
    mission.close();
    for (End end : List.of(ground, space)) {
      Files.move(
          Path.of(end.bench.store() + ".old"),
          end.bench.store(),
          StandardCopyOption.REPLACE_EXISTING);
    }
    List<Runnable> attempts =
        List.of(
            () -> otar(131),
            () -> verify(128),
            () -> resend(1),
            () -> mission.issue("03 0010 0080"),
            () -> mission.issue("1e 0010 0001"),
            () -> mission.issue("31 0000"),
            () -> mission.initiator().read(reply),
            () -> mission.execute(upload.pdu().encode()),
            () -> mission.done("04 0090 0080" + "00".repeat(16)));
    attempts.forEach(
        attempt ->
            assertThatThrownBy(attempt::run)
                .isInstanceOf(StoreException.class)
                .hasMessageContaining("is stale"));

    ground.site().recover();
    space.site().recover();
    Outbox.Directive next = otar(131);
    mission.refused(next.pdu().toString(), "in doubt");
    space.ep().rekeying().setCounter(1, counter(upload));
    mission.deliver(next);
    mission.both("2e 0010 0002", "29 0010 0002", "26 0080 0002 0081" + wide(1000));
    mission.refusedAtBothEnds("2b 0030 0002 0002a000", "in doubt");
  }
}
