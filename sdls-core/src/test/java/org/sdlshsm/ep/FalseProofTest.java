package org.sdlshsm.ep;

import static org.assertj.core.api.Assertions.assertThat;
import static org.sdlshsm.ep.DirectiveOutcome.CONFIRMED;
import static org.sdlshsm.ep.DirectiveOutcome.CONTRADICTED;
import static org.sdlshsm.ep.DirectiveOutcome.UNKNOWN;

import java.io.IOException;
import java.math.BigInteger;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.sdlshsm.api.Status;
import org.sdlshsm.ep.pdu.Procedure;
import org.sdlshsm.testing.TokenKind;

/** Replies and counters that look like the effect of a directive, and have another cause. */
class FalseProofTest extends MissionCase {
  private DirectiveOutcome outcome(Outbox.Directive directive) {
    return ground.site().store().read(tx -> Outbox.require(tx, directive.number())).outcome();
  }

  private List<Outbox.Directive> issue(String... commands) {
    return Stream.of(commands).map(mission::issue).toList();
  }

  /** Stop, Expire, Rekey with key 130, and Start. */
  private List<Outbox.Directive> changeKey(int group) {
    String sa = "000" + group;
    return issue(
        group + "e 0010" + sa,
        group + "9 0010" + sa,
        group + "6 0080" + sa + "0082" + wide(0),
        group + "b 0030" + sa + "0002a000");
  }

  @Test
  void unheardFramesUnderANewKeyAreNoReasonToResendItsSeries() {
    start("").withKeys(130).both("25 0018 0002 02");
    List<Outbox.Directive> series = changeKey(2);
    series.forEach(mission::deliver);
    for (int lost = 0; lost < 3; lost++) {
      space.run(Mission.DOWN, Mission.telemetry(0, 0));
    }
    assertThat(mission.reconcile())
        .singleElement()
        .asString()
        .contains("set-counter")
        .doesNotContain("resend");
    List<Long> numbers = series.stream().map(Outbox.Directive::number).toList();
    mission.notIssued(() -> mission.initiator().resend(numbers, null, false), "superseded");
  }

  @Test
  void queriesOnBothSidesOfADirectiveEachGetTheirOwnReply() {
    start("").withKeys(130, 131).both(createGcm("11", 5));
    mission.done("03 0010 0083");
    List<Outbox.Directive> rekey =
        issue("1f 0010 0005", "16 0080 0005 0082" + wide(0), "1f 0010 0005");
    mission.deliver(rekey.get(0));
    assertThat(outcome(rekey.get(1))).isEqualTo(UNKNOWN);
    rekey.subList(1, 3).forEach(mission::deliver);
    assertThat(outcome(rekey.get(1))).isEqualTo(CONFIRMED);

    List<Outbox.Directive> refused =
        issue("07 0020 0083 0083", "03 0010 0083", "07 0020 0083 0083");
    mission.deliver(refused.get(0));
    mission.deliver(refused.get(2));
    assertThat(outcome(refused.get(1))).isEqualTo(UNKNOWN);
    assertThat(ground.unconfirmed()).isEmpty();
  }

  @Test
  void aLostChangeOfKeysIsADifferenceAndNoSetCounterProvesIt() {
    start("").withKeys(130);
    List<Outbox.Directive> lost = changeKey(1);
    for (int refused = 0; refused < 3; refused++) {
      assertThat(mission.up(0).status()).isEqualTo(Status.BAD_MAC);
    }
    assertThat(mission.reconcile())
        .singleElement()
        .asString()
        .contains("may still have its old key", "sdls rotate");
    mission.deliver(mission.initiator().issueRemoteOnly(mission.command("1a 0070 0001" + wide(3))));
    mission.both("10 0010 0001");
    assertThat(lost).map(this::outcome).containsOnly(UNKNOWN);
  }

  @Test
  void theRecipientsOwnFramesDoNotConfirmALostSetArsn() {
    start("");
    Outbox.Directive lost = mission.issue("2a 0070 0002" + wide(2));
    space.run(Mission.DOWN, Mission.telemetry(0, 0));
    space.run(Mission.DOWN, Mission.telemetry(0, 0));
    mission.both("20 0010 0002");
    assertThat(outcome(lost)).isEqualTo(UNKNOWN);
    assertThat(ground.unconfirmed()).isEmpty();
  }

  @Test
  void thatTheEndsBeganAlikeIsNoProof() {
    start("").withKeys(131).done("03 0010 0083");
    List<Outbox.Directive> steps = issue("03 0010 0083", "06 0010 0083", "07 0020 0083 0083");
    steps.subList(1, 3).forEach(mission::deliver);
    assertThat(outcome(steps.get(0))).isEqualTo(UNKNOWN);
    assertThat(ground.unconfirmed()).isEmpty();
  }

  @Test
  void aCounterThatTheOperatorSetIsNoFrame() throws IOException {
    start("").withKeys(130, 131).both(createGcm("21", 5));
    mission.done("26 0080 0005 0083" + wide(0));
    Outbox.Directive refused = mission.issue("26 0080 0005 0082" + wide(2));
    forget(ground, () -> mission.up(0));
    ground.site().setCounter(Mission.DOWN, 5, sa -> sa.position().at(BigInteger.valueOf(37)));
    mission.reconcile();
    assertThat(outcome(refused)).isEqualTo(UNKNOWN);
    mission.done("29 0010 0005");
    mission.reconcile();
    assertThat(outcome(refused)).isEqualTo(CONTRADICTED);
  }

  @Test
  void aSetArsnIsSupersededByAKeyThatCameFromTheStationFile() {
    start("").withKeys(130);
    Outbox.Directive set = mission.issue("1a 0070 0001" + wide(0x87f));
    assertThat(mission.initiator().isSuperseded(set.number())).isFalse();
    mission.configure("", Mission.UP_SA.replace("128", "130"), Mission.DOWN_SA);
    ground.site().sync(Mission.UP, spi -> true);
    mission.notIssued(() -> mission.initiator().resend(set.number(), null), "changed at this end");
  }

  @Test
  void aSpareForPdusIsAskedAheadLikeAnyOther() {
    start(TokenKind.SOFTHSM)
        .configure(
            "ep: {apid: 384, command-channels: [0/0], reply-channels: [0], spis: [1, 2, 9]}",
            Mission.UP_SA + ", {spi: 9, channels: [0]}",
            Mission.DOWN_SA)
        .withKeys(128, 129, 130);
    assertThat(FollowUp.around(ground.ep(), () -> issue("16 0080 0009 0082" + wide(0))).pdus())
        .map(pdu -> pdu.procedure())
        .containsExactly(Procedure.SA_STATUS, Procedure.REKEY_SA, Procedure.SA_STATUS);
  }
}
