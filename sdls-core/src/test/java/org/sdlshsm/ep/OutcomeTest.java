package org.sdlshsm.ep;

import static org.assertj.core.api.Assertions.assertThat;
import static org.sdlshsm.ep.DirectiveOutcome.CONFIRMED;
import static org.sdlshsm.ep.DirectiveOutcome.CONTRADICTED;
import static org.sdlshsm.ep.DirectiveOutcome.UNKNOWN;

import java.io.IOException;
import java.util.List;
import java.util.function.Supplier;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;
import org.sdlshsm.api.Status;
import org.sdlshsm.ep.pdu.Pdu;
import org.sdlshsm.ep.pdu.Procedure;
import org.sdlshsm.ep.rotation.Planner;
import org.sdlshsm.ep.rotation.Rotation;
import org.sdlshsm.ep.rotation.Wishes;
import org.sdlshsm.testing.Octets;
import org.sdlshsm.testing.TokenKind;

/** What the Initiator says of its directives, and advises, against a real Recipient. */
class OutcomeTest extends MissionCase {
  private static final String REKEY = "16 0080 0003 0082" + wide(0);

  private void startWithSpares() {
    start(TokenKind.SOFTHSM)
        .configure(
            Mission.KEY_WRAP,
            "{spi: 1, key: 128, channels: [0], algorithm: aes-gcm},"
                + " {spi: 3, channels: [0], algorithm: aes-gcm}",
            Mission.DOWN_SA + ", {spi: 4, channels: [0]}")
        .withKeys(128, 129)
        .withMaster();
  }

  private void rotate(String link) {
    Pass pass = new Pass(mission);
    pass.traffic = false;
    Wishes wishes = new Wishes(link, null, null, null, List.of(), true, false);
    new Rotation(ground.ep(), Planner.plan(ground.ep(), wishes), pass, 1).run();
  }

  private Outbox.Directive now(Outbox.Directive directive) {
    return ground.site().store().read(tx -> Outbox.require(tx, directive.number()));
  }

  /** Sends as the gateway does. */
  private DirectiveOutcome send(Supplier<Outbox.Directive> issue) {
    FollowUp whole = FollowUp.around(ground.ep(), () -> List.of(issue.get()));
    for (Pdu pdu : whole.pdus()) {
      Pdu reply = mission.execute(pdu.encode()).reply();
      if (reply != null) {
        mission.initiator().read(reply.encode());
      }
    }
    return now(whole.directives().get(0)).outcome();
  }

  private DirectiveOutcome send(String hex) {
    return send(() -> mission.issue(hex));
  }

  private Outbox.Directive remoteOnly(String hex) {
    return mission.initiator().issueRemoteOnly(mission.command(hex));
  }

  @ParameterizedTest
  @ValueSource(strings = {Mission.UP, Mission.DOWN})
  void afterTwoRotationsNoResendCutsTheLink(String link) {
    startWithSpares();
    rotate(link);
    List<Outbox.Directive> first = ground.site().store().read(Outbox::all);
    rotate(link);
    List<Outbox.Directive> changes = first.stream().filter(one -> one.outcome() != null).toList();
    assertThat(changes)
        .noneMatch(Outbox.Directive::pending)
        .map(one -> one.pdu().procedure())
        .contains(Procedure.STOP_SA, Procedure.REKEY_SA, Procedure.KEY_DEACTIVATION);
    changes.forEach(
        old ->
            mission.notIssued(() -> mission.initiator().resend(old.number(), null), "superseded"));
    assertThat(ground.unconfirmed()).isEmpty();
    assertThat((link.equals(Mission.UP) ? mission.up(0) : mission.down(0)).status())
        .isEqualTo(Status.ACCEPTED);
  }

  @Test
  void aSeriesThatHasCarriedFramesDoesNotGoAgainEvenUnconfirmed() {
    start("").withKeys(130);
    mission.both(
        "1e 0010 0001", "19 0010 0001", "16 0080 0001 0082" + wide(0), "1b 0030 0001 0002a000");
    Mission.assertAccepted(mission.up(0), 1, 1);
    mission.notIssued(
        () -> mission.initiator().resend(List.of(1L, 2L, 3L, 4L), null, false), "superseded");
  }

  @Test
  void aResentOtarThatIsRefusedIsNotConfirmedAgain() {
    start(Mission.KEY_WRAP).withMaster();
    assertThat(send(() -> otar(130))).isEqualTo(CONFIRMED);
    assertThat(send(() -> mission.initiator().resend(1, null))).isEqualTo(CONTRADICTED);
    assertThat(ground.unconfirmed()).isEmpty();
  }

  @Test
  void aResendIsConfirmedIfOnlyTheFirstReplyWasLost() {
    start(Mission.KEY_WRAP).withMaster().both("07 0020 0082 0082");
    mission.deliver(otar(130));
    assertThat(send(() -> mission.initiator().resend(2, null))).isEqualTo(CONFIRMED);
    assertThat(ground.unconfirmed()).isEmpty();
  }

  @Test
  void remoteOnlyIsJudgedByItsOwnEffect() {
    start("");
    assertThat(send(() -> remoteOnly("19 0010 0001"))).isEqualTo(CONTRADICTED);
    assertThat(send(() -> remoteOnly("1b 0030 0001 0002a0c0"))).isEqualTo(CONTRADICTED);
    assertThat(send(() -> remoteOnly("1e 0010 0001"))).isEqualTo(CONFIRMED);
    assertThat(send(() -> remoteOnly("1e 0010 0001"))).isEqualTo(CONTRADICTED);
    assertThat(send(() -> remoteOnly("03 0010 0081"))).isEqualTo(CONFIRMED);
    assertThat(send(() -> remoteOnly("06 0010 0090"))).isEqualTo(CONTRADICTED);
  }

  @Test
  void aRefusedRemoteOnlyIsNotConfirmedByTheEndsAgreeing() {
    start("");
    Outbox.Directive start = remoteOnly("1b 0030 0001 0002a0c0");
    mission.refused(start.pdu().toString(), "is operational");
    assertThat(mission.reconcile()).isEmpty();
    assertThat(now(start).outcome()).isEqualTo(UNKNOWN);
  }

  @Test
  void anotherSitesKeyIsNotTakenForOurs() {
    startWithSpares();
    mission.withKeys(130, 131).done("16 0080 0003 0083" + wide(0));
    assertThat(send(REKEY)).isEqualTo(CONTRADICTED);
    mission.done(FlightOtar.seal(OtarRoute.KEY_WRAP_SOFTHSM, 1, 140));
    assertThat(send(() -> otar(140))).isEqualTo(CONTRADICTED);
    mission.reconcile();
    assertThat(ground.unconfirmed()).hasSize(2);
  }

  @Test
  void aStopAfterATakeoverIsNeitherConfirmedNorRefused() {
    startWithSpares();
    mission.withKeys(130);
    assertThat(send("26 0080 0004 0082" + wide(0))).isEqualTo(CONFIRMED);
    assertThat(send("2b 0030 0004 0002a000")).isEqualTo(CONFIRMED);
    assertThat(send("2e 0010 0002")).isEqualTo(UNKNOWN);
    assertThat(ground.unconfirmed()).isEmpty();
  }

  @ParameterizedTest
  @CsvSource({"1, 1", "2, 2"})
  void setArsnIsNotConfirmedByARecipientThatWasAhead(String c, int spi) {
    start("");
    String set = c + "a 0070 000" + spi;
    assertThat(send(set + wide(1 << 24))).isEqualTo(CONFIRMED);
    FollowUp lost = FollowUp.around(ground.ep(), () -> List.of(mission.issue(set + wide(2 << 24))));
    mission.done(set + wide(3 << 24));
    lost.pdus().stream()
        .filter(pdu -> pdu.procedure().hasReply())
        .forEach(query -> mission.initiator().read(Octets.hex(mission.done(query.toString()))));
    assertThat(now(lost.directives().get(0)).outcome()).isEqualTo(CONTRADICTED);
  }

  @Test
  void aLateReplyConfirmsNothingThatCameAfterIt() {
    start("");
    String late = mission.done(mission.issue("1f 0010 0001").pdu().toString());
    List<Outbox.Directive> lost =
        List.of(mission.issue("1e 0010 0001"), mission.issue("1b 0030 0001 0002a000"));
    mission.issue("1f 0010 0001");
    mission.initiator().read(Octets.hex(late));
    assertThat(lost).map(this::now).allMatch(one -> one.pending() && one.outcome() == UNKNOWN);
  }

  @Test
  void theOperatorsWordConfirmsNothingAndLiftsNoGuard() {
    start(Mission.KEY_WRAP).withMaster().both(createGcm("11", 5));
    mission.issue("2e 0010 0002");
    Outbox.Directive expire = mission.issue("29 0010 0002");
    mission.initiator().confirm(List.of(expire.number()));
    assertThat(now(expire)).matches(one -> !one.pending() && one.outcome() == UNKNOWN);
    replaceKey129();
    mission.notIssued(() -> mission.issue("16 0080 0005 0081" + wide(0)), "may still send");
  }

  @ParameterizedTest
  @ValueSource(booleans = {true, false})
  void aKeyIdTurnsRoundOnlyIfItsSaHadExpiredBeforeTheNewKeyCame(boolean inTime) {
    start(Mission.KEY_WRAP).withMaster().both(createGcm("11", 5), "2f 0010 0002");
    List<Outbox.Directive> steps =
        List.of(mission.issue("2e 0010 0002"), mission.issue("29 0010 0002"));
    if (!inTime) {
      replaceKey129();
      Mission.assertAccepted(space.run(Mission.DOWN, Mission.telemetry(0, 0)), 2, 1);
    }
    steps.forEach(mission::deliver);
    mission.reconcile();
    assertThat(steps).map(this::now).allMatch(Outbox.Directive::confirmed);
    String turned = "16 0080 0005 0081" + wide(0);
    if (inTime) {
      replaceKey129();
      assertThat(mission.issue(turned).pending()).isTrue();
    } else {
      mission.notIssued(() -> mission.issue(turned), "may still send");
    }
  }

  private void replaceKey129() {
    mission.both("03 0010 0081");
    mission.deliver(otar(129));
    mission.both("02 0010 0081");
  }

  @Test
  void aRecoveredSenderIsAdvisedANewKeyAndThatWorks() throws IOException {
    startWithSpares();
    mission.up(0);
    forget(
        ground,
        () -> {
          mission.up(0);
          ground.run(Mission.UP, Mission.telecommand(0));
        });
    assertThat(mission.reconcile())
        .satisfiesExactly(
            text -> assertThat(text).contains("'sdls rotate --link up --spi 1'"),
            text -> assertThat(text).contains("'sdls rotate --link down --spi 2'"))
        .noneMatch(text -> text.contains("set-counter") || text.contains("set-arsn"));
    rotate(Mission.UP);
    rotate(Mission.DOWN);
    Mission.assertAccepted(mission.up(0), 3, 1L << 32);
    Mission.assertAccepted(mission.down(0), 4, 1L << 32);
    assertThat(mission.reconcile()).isEmpty();
  }

  @Test
  void aRecoveredStoreTrustsNeitherItsPendingDirectivesNorItsViewOfTheRecipient()
      throws IOException {
    startWithSpares();
    mission.withKeys(130, 131).reconcile();
    Outbox.Directive stop = mission.issue("2e 0010 0002");
    forget(ground, () -> mission.both("16 0080 0003 0083" + wide(0)));
    Outbox.Directive rekey = mission.issue(REKEY);
    mission.refused(rekey.pdu().toString(), "is keyed");
    assertThat(mission.reconcile()).noneMatch(text -> text.contains("resend " + stop.number()));
    assertThat(now(rekey).outcome()).isEqualTo(UNKNOWN);
  }

  @Test
  void aCarryingSaThatIsInDoubtIsNamed() throws IOException {
    start("ep: {apid: 384, command-channels: [0/0], reply-channels: [0], spis: [1, 2]}");
    forget(ground, () -> mission.up(0));
    mission.notIssued(
        () -> new Carrier(ground.ep()).requireReady(),
        "SA 1 of link 'up' has a counter that is in doubt");
  }

  @Test
  void aRecipientWhoseCounterWentBackIsAdvisedANewKey() {
    startWithSpares();
    mission.down(0);
    mission.down(0);
    mission.issue("20 0010 0002");
    assertThat(Mission.amiss(mission.initiator().read(Octets.hex("a0 0070 0002" + wide(1)))))
        .singleElement()
        .asString()
        .contains("may be repeating IVs", "'sdls rotate --link down --spi 2'");
  }
}
