package org.sdlshsm.ep;

import static org.assertj.core.api.Assertions.assertThat;

import java.math.BigInteger;
import java.util.List;
import java.util.function.Supplier;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.EnumSource;
import org.sdlshsm.api.Result;
import org.sdlshsm.api.Status;
import org.sdlshsm.ep.pdu.Group;
import org.sdlshsm.ep.pdu.Procedure;
import org.sdlshsm.ep.pdu.SaCommand;
import org.sdlshsm.ep.pdu.SaTemplate;
import org.sdlshsm.frame.Channel;
import org.sdlshsm.frame.FrameFormat;
import org.sdlshsm.sa.Algorithm;
import org.sdlshsm.sa.SaParameters;
import org.sdlshsm.sa.SecurityAssociation;
import org.sdlshsm.sa.Window;
import org.sdlshsm.testing.Octets;
import org.sdlshsm.testing.TokenKind;

/** The SA procedures' rules. */
class SaDirectivesTest extends MissionCase {
  private static final String CARRIAGE =
      "ep: {apid: 7, command-channels: [1/1, 2/1], reply-channels: [1]}";
  private static final String CARRIER = ", {spi: 0, key: 130, channels: [1/1], algorithm: aes-gcm}";

  @ParameterizedTest
  @EnumSource
  void anSaGoesThroughEveryStateAndRefusesEveryOtherStep(Group group) {
    start("").withKeys(130);
    String c = group == Group.FORWARD ? "1" : "2";
    String r = group == Group.FORWARD ? "9" : "a";
    List<String> steps =
        List.of(
            createGcm(c + "1", 5),
            c + "6 0080 0005 0082" + wide(6),
            c + "b 0030 0005 0002a0c0",
            c + "e 0010 0005",
            c + "9 0010 0005",
            c + "4 0010 0005");
    int[] needs = {0, 1, 2, 3, 2, 1};
    assertThat(mission.done(c + "f 0010 0005")).isEqualTo(r + "f0018000500");
    for (int step = 0; step < steps.size(); step++) {
      for (int other = 0; other < steps.size(); other++) {
        if (needs[other] != needs[step]) {
          mission.refusedAtBothEnds(steps.get(other), "SA 5");
        }
      }
      mission.both(steps.get(step));
      assertThat(mission.done(c + "f 0010 0005"))
          .isEqualTo(r + "f001800050" + steps.get(step).charAt(1));
      if (step == 2) {
        Supplier<Result> frame = () -> group == Group.FORWARD ? mission.up(3) : mission.down(3);
        Mission.assertAccepted(frame.get(), 5, 7);
        assertThat(mission.done(c + "0 0010 0005")).isEqualTo(r + "000700005" + wide(7));
        mission.both(c + "a 0070 0005" + wide(1000));
        Mission.assertAccepted(frame.get(), 5, 1001);
      }
      assertThat(mission.reconcile()).isEmpty();
      assertThat(ground.unconfirmed()).isEmpty();
    }
  }

  @Test
  void theWindowIsSetAndHeld() {
    start("").both("15 0018 0001 02");
    mission.refusedAtBothEnds("15 0018 0001 00", "above 0");
    ground.run(Mission.UP, Mission.telecommand(0));
    Mission.assertAccepted(mission.up(0), 1, 2);
    ground.run(Mission.UP, Mission.telecommand(0));
    ground.run(Mission.UP, Mission.telecommand(0));
    assertThat(mission.up(0).status()).isEqualTo(Status.OUTSIDE_WINDOW);
    assertThat(mission.reconcile()).singleElement().asString().contains("beyond the window");
    mission.both("1a 0070 0001" + wide(5));
    Mission.assertAccepted(mission.up(0), 1, 6);
  }

  @Test
  void everyAlgorithmCanBeCreatedAndAnUnknownWindowIsNotSentAsOne() {
    start("").withKeys(130);
    FrameFormat link = ground.site().config().link(Mission.UP).format();
    for (Algorithm algorithm : Algorithm.all()) {
      SaParameters wanted = SaParameters.usual(algorithm);
      SaTemplate template =
          SaTemplate.of(wanted, link, BigInteger.ZERO, BigInteger.ZERO, Window.UNKNOWN);
      mission.deliver(
          mission
              .initiator()
              .issue(new SaCommand(Procedure.CREATE_SA, Group.FORWARD, 5, template)));
      assertThat(space.sa(Mission.UP, 5).parameters()).isEqualTo(wanted);
      assertThat(space.sa(Mission.UP, 5).window()).isEqualTo(Window.MAX);
      if (!algorithm.authenticates()) {
        mission.refusedAtBothEnds("1a 0070 0005" + wide(5), "does not authenticate");
      }
      mission.both("14 0010 0005");
    }
    mission.both(createGcm("21", 5));
    mission.deliver(
        mission
            .initiator()
            .issue(mission.initiator().rekey(Group.RETURN, 5, List.of(130), null, null)));
    mission.refusedAtBothEnds("2b 0030 0005 0002b0c0", "not on this link");
    mission.refusedAtBothEnds("2b 0030 0005 0002a0c1", "channels has 3/1");
    mission.both("2b 0030 0005 0002a0c0");
    Mission.assertAccepted(mission.down(3), 5, 1L << 32);
  }

  @ParameterizedTest
  @CsvSource({"1, 1, 0080", "2, 2, 0081"})
  void noDirectiveRewindsEitherEnd(String c, int spi, String key) {
    start("");
    Supplier<Result> frame = () -> spi == 1 ? mission.up(0) : mission.down(0);
    frame.get();
    frame.get();
    String sa = "000" + spi;
    mission.refusedAtBothEnds(c + "a 0070" + sa + wide(1), "SA " + spi);
    mission.both(c + "a 0070" + sa + wide(100));
    Mission.assertAccepted(frame.get(), spi, 101);
    mission.refusedAtBothEnds(c + "a 0070" + sa + wide(50), "SA " + spi);
    mission.refusedAtBothEnds(c + "a 0070" + sa + "ff".repeat(12), "never wraps");
    mission.both(c + "e 0010" + sa, c + "9 0010" + sa, c + "4 0010" + sa, createGcm(c + "1", spi));
    mission.refusedAtBothEnds(c + "6 0080" + sa + key + wide(0), "SA " + spi);
    mission.both(c + "6 0080" + sa + key + wide(101), c + "b 0030" + sa + "0002a000");
    Mission.assertAccepted(frame.get(), spi, 102);
  }

  @Test
  void aKeyThatHasSentIsNotTurnedRoundEvenIfItsFramesWereLost() {
    start("")
        .withKeys(130)
        .both(
            createGcm("11", 5),
            "16 0080 0005 0082" + wide(0),
            "1b 0030 0005 0002a0c0",
            createGcm("21", 6));
    String turned = "26 0080 0006 0082" + wide(0);
    mission.refusedAtBothEnds(turned, "IVs could meet");
    assertThat(ground.run(Mission.UP, Mission.telecommand(3)).passed()).isTrue();
    mission.both("1e 0010 0005", "19 0010 0005");
    mission.notIssued(() -> mission.issue(turned), "IVs could meet");
  }

  @Test
  void aKeyOfTheReturnLinkIsNotTurnedRoundEvenIfNoFrameWasHeard() {
    start("")
        .withKeys(130)
        .both(createGcm("21", 6), "26 0080 0006 0082" + wide(0), "2b 0030 0006 0002a0c0");
    Mission.assertAccepted(space.run(Mission.DOWN, Mission.telemetry(3, 0)), 6, 1);
    mission.both("2e 0010 0006", "29 0010 0006", "24 0010 0006", createGcm("11", 5));
    mission.reconcile();
    mission.refusedAtBothEnds("16 0080 0005 0082" + wide(0), "IVs could meet");

    mission.both("16 0080 0005 0082 800000000000000000000000");
    mission.refusedAtBothEnds("1a 0070 0005" + wide(0), "IVs could meet");
  }

  @Test
  void aKeyIdIsNotTurnedRoundWhileTheRecipientMayStillSendUnderIt() {
    start(Mission.KEY_WRAP).withMaster().both(createGcm("11", 5));
    mission.issue("2e 0010 0002");
    mission.issue("29 0010 0002");
    mission.both("03 0010 0081");
    mission.deliver(otar(129));
    mission.both("02 0010 0081");
    String turned = "16 0080 0005 0081" + wide(0);
    mission.notIssued(() -> mission.issue(turned), "may still send");

    // The Recipient's SA has taken up the new key.
    Mission.assertAccepted(space.run(Mission.DOWN, Mission.telemetry(0, 0)), 2, 1);
    mission.refused(turned, "IVs could meet");
  }

  @Test
  void startTakesTheChannelOverAtTheSendingEnd() {
    start("").withKeys(130, 131).both(createGcm("21", 5), "26 0080 0005 0082" + wide(0));
    Outbox.Directive takeover = mission.issue("2b 0030 0005 0002a000");
    Mission.assertAccepted(mission.down(0), 2, 1);
    mission.deliver(takeover);
    Mission.assertAccepted(mission.down(0), 5, 1);
    assertThat(mission.reconcile()).singleElement().asString().contains("SA 2", "stop it");
    mission.both("2e 0010 0002");

    mission.both(createGcm("11", 5), "16 0080 0005 0083" + wide(0), "1b 0030 0005 0002a000");
    Mission.assertAccepted(mission.up(0), 5, 1);
    assertThat(ground.sa(Mission.UP, 1).channels()).hasSize(63).doesNotContain(new Channel(0, 0));
    mission.both("1e 0010 0001", "1b 0030 0001 0002a000");
    mission.notIssued(() -> mission.issue("19 0010 0005"), "stop it first");
    mission.both("1e 0010 0005", "19 0010 0005");
    assertThat(mission.reconcile()).isEmpty();

    mission.both("03 0010 0081");
    mission.refusedAtBothEnds("2b 0030 0002 0002a000", "deactivated");
    Mission.assertAccepted(mission.down(0), 5, 2);
  }

  @Test
  void aSuccessorFollowsASenderThatRunsOut() {
    start(TokenKind.SOFTHSM)
        .configure(
            "",
            "{spi: 1, key: 128, channels: [0], first-sn: ffffffff}, {spi: 3, key: 130, channels:"
                + " [0]}",
            Mission.DOWN_SA);
    ground.bench.configure(
        """
        links:
          up: {protocol: tc, direction: send, scid: 42, fecf: false, segment-header: true,
               security-associations: [
                 {spi: 1, key: 128, channels: [0], first-sn: ffffffff, successor: 3},
                 {spi: 3, key: 130, channels: [0], state: keyed}]}
        """);
    mission.withKeys(128);
    Mission.assertAccepted(mission.up(0), 1, 0xffffffffL);
    assertThat(ground.run(Mission.UP, Mission.telecommand(0)).status()).isEqualTo(Status.EXHAUSTED);
    mission.withKeys(130);
    Mission.assertAccepted(mission.up(0), 3, 1);
    ground.close();
    Mission.assertAccepted(mission.up(0), 3, 2);
  }

  @Test
  void noDirectiveAltersARecoverySa() {
    start(TokenKind.SOFTHSM)
        .configure(
            Mission.KEY_WRAP,
            "{spi: 1, key: 128, channels: [0], recovery: true}, {spi: 3, key: 131, channels: [3],"
                + " recovery: true}",
            "{spi: 2, key: 129, channels: [0], recovery: true}")
        .withKeys(128, 129, 130)
        .withMaster()
        .both(createGcm("21", 5), createGcm("11", 5));
    mission.refusedAtBothEnds("26 0080 0005 0081" + wide(5), "a recovery SA");
    mission.both("26 0080 0005 0082" + wide(0), "16 0080 0005 0080" + wide(0));
    for (String command :
        List.of(
            "1e 0010 0001",
            "2e 0010 0002",
            "1a 0070 0001" + wide(9),
            "25 0018 0002 01",
            "03 0020 0082 0081",
            "1b 0030 0005 0002a000",
            "2b 0030 0005 0002a000")) {
      mission.refusedAtBothEnds(command, "a recovery SA");
    }
    mission.notIssued(() -> otar(131), "a recovery SA");
    mission.refused(FlightOtar.seal(OtarRoute.KEY_WRAP_SOFTHSM, 1, 131), "a recovery SA");
    Mission.assertAccepted(mission.up(0), 1, 1);
    Mission.assertAccepted(mission.down(0), 2, 1);
  }

  @Test
  void noDirectiveAltersTheSaThatCarriesIt() {
    start(TokenKind.SOFTHSM)
        .configure(CARRIAGE, Mission.UP_SA + CARRIER, Mission.DOWN_SA)
        .withKeys(128, 130)
        .both(createGcm("11", 5));
    SecurityAssociation carrier = space.sa(Mission.UP, 0);
    for (String command :
        List.of(
            "1e 0010 0000",
            "1a 0070 0000" + wide(9),
            "15 0018 0000 01",
            "03 0010 0082",
            "16 0080 0005 0082" + wide(5))) {
      mission.notIssued(() -> mission.issue(command), "which carries it");
      List<Object> before = space.state();
      assertThat(carried(command, carrier).text()).contains("which carries it");
      assertThat(space.state()).isEqualTo(before);
    }
    mission.both("16 0080 0005 0080" + wide(0));
    mission.notIssued(() -> mission.issue("1b 0030 0005 0002a041"), "which carries it");

    // A change that came another way does not make the SA unfit to carry.
    mission.done("15 0018 0000 40");
    assertThat(carried("1e 0010 0001", carrier).done()).isTrue();
  }

  @Test
  void noSaIsMovedOntoTheIvsOfARecoverySaOrOfAnyCarrier() {
    start(TokenKind.SOFTHSM)
        .configure(
            CARRIAGE,
            "{spi: 65535, key: 128, channels: [2/1]}" + CARRIER,
            "{spi: 2, key: 129, channels: [0], first-iv: '000000010000000000000000'},"
                + " {spi: 4, key: 129, channels: [4], recovery: true}")
        .withKeys(128, 129, 130)
        .both(createGcm("11", 5));
    mission.refusedAtBothEnds("2a 0070 0002" + wide(0), "a recovery SA");
    mission.notIssued(() -> mission.issue("16 0080 0005 0082" + wide(0)), "the IVs of SA 0");
    mission.both("1a 0070 0000" + wide(9));
  }

  @Test
  void twoCarriersManageEachOther() {
    start(TokenKind.SOFTHSM)
        .configure(CARRIAGE, "{spi: 65535, key: 128, channels: [2/1]}" + CARRIER, Mission.DOWN_SA)
        .withKeys(128, 130);
    mission.notIssued(() -> mission.issue("03 0020 0080 0082"), "which carries it");
    assertThat(
            carried(mission.issue("1e 0010 0000").pdu().toString(), space.sa(Mission.UP, 65535))
                .done())
        .isTrue();
    mission.notIssued(() -> mission.issue("1e 0010 ffff"), "which carries it");
  }

  private Recipient.Outcome carried(String command, SecurityAssociation sa) {
    return mission.recipient().execute(new Carrier.Packet(Octets.hex(command), sa)).get(0);
  }
}
