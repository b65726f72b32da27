package org.sdlshsm.ep;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.util.Arrays;
import java.util.List;
import java.util.Set;
import java.util.concurrent.atomic.AtomicInteger;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;
import org.sdlshsm.Bench;
import org.sdlshsm.api.Result;
import org.sdlshsm.api.Status;
import org.sdlshsm.ep.pdu.LogEvent;
import org.sdlshsm.hsm.TokenException;
import org.sdlshsm.hsm.cryptoki.Cryptoki;
import org.sdlshsm.keys.KeyState;
import org.sdlshsm.testing.Interposer;
import org.sdlshsm.testing.KnownAnswerCalls;
import org.sdlshsm.testing.Octets;
import org.sdlshsm.testing.Oracle;
import org.sdlshsm.testing.TokenKind;

/** The key procedures' rules. */
class KeyDirectivesTest extends MissionCase {
  private static final OtarRoute WRAP = OtarRoute.KEY_WRAP_SOFTHSM;

  @Test
  void aKeyMovesOneStateAtATime() {
    start(Mission.KEY_WRAP).withMaster().deliver(otar(130));
    assertThat(mission.done("07 0020 0000 ffff"))
        .isEqualTo("8700700004" + "000100008001008101008200");
    mission.refusedAtBothEnds("03 0020 0080 0082", "must be active");
    mission.refusedAtBothEnds("06 0010 0080", "must be deactivated");
    mission.refusedAtBothEnds("02 0020 0082 0082", "listed twice");
    mission.refused("02 0020 0082 0080", "must be pre-active");
    mission.both("02 0010 0082", "03 0010 0082");
    mission.refusedAtBothEnds("02 0010 0082", "must be pre-active");
    assertThat(mission.done("07 0020 0082 0082")).isEqualTo("8700280001008202");
    mission.both("06 0010 0082");
    assertThat(mission.done("07 0020 0082 0082")).isEqualTo("8700100000");
    assertThat(space.site().token().keys().labels("sdls1-130")).isEmpty();
    assertThat(ground.site().token().keys().labels("sdls1-130")).isEmpty();
  }

  @Test
  void deactivationStopsFramesAtOnce() {
    start("");
    Mission.assertAccepted(mission.up(0), 1, 1);
    Mission.assertAccepted(mission.down(0), 2, 1);
    byte[] inFlight = ground.run(Mission.UP, Mission.telecommand(0)).frame();
    mission.both("03 0020 0080 0081");
    assertThat(
            List.of(
                space.run(Mission.UP, inFlight),
                ground.run(Mission.UP, Mission.telecommand(0)),
                space.run(Mission.DOWN, Mission.telemetry(0, 0))))
        .extracting(Result::status)
        .containsOnly(Status.INVALID_SPI);
  }

  @Test
  void aCompromisedKeyKeepsItsMark() {
    start("");
    ground
        .site()
        .keys()
        .move(List.of(128), Set.of(KeyState.ACTIVE), KeyState.COMPROMISED, tx -> {});
    mission.both("03 0020 0080 0081");
    assertThat(ground.key(128).state()).isEqualTo(KeyState.COMPROMISED);
    assertThat(ground.key(129).state()).isEqualTo(KeyState.DEACTIVATED);
    assertThat(space.key(128).state()).isEqualTo(KeyState.DEACTIVATED);
    assertThat(mission.reconcile()).isEmpty();
  }

  @Test
  void masterAndSessionKeysAreNeverInterchangeable() {
    start(Mission.KEY_WRAP).withMaster().both("02 0010 0001", "1e 0010 0001", "19 0010 0001");
    mission.refusedAtBothEnds("16 0080 0001 0001" + wide(0), "type master");
    mission.notIssued(() -> verify(1), "type master");
    mission.refused("04 0090 0001" + "00".repeat(16), "type master");
    mission.notIssued(() -> mission.initiator().otar(128, List.of(130), null), "is a session key");
    mission.refused(
        FlightOtar.seal(WRAP, 1, 130).replaceFirst(" 0001 ", " 0080 "), "is a session key");
    mission.notIssued(() -> otar(130, 1), "belongs to a master key");
    mission.refused(FlightOtar.seal(WRAP, 1, 130, 1), "belongs to a master key");
    mission.refused(FlightOtar.seal(WRAP, 1, id -> Mission.value(1), 130), "held before");
    mission.both("03 0010 0001");
    mission.refusedAtBothEnds("06 0010 0001", "is a master key");
    mission.notIssued(() -> otar(130), "is deactivated");
    mission.refused(FlightOtar.seal(WRAP, 1, 130), "is deactivated");
  }

  @ParameterizedTest
  @EnumSource(names = {"KEY_WRAP_SOFTHSM", "HOST_TRANSIT_SOFTHSM", "IN_TOKEN_NSS"})
  void otarIsWholeAuthenticAndNew(OtarRoute route) {
    route.on(start(route.kind)).withMaster();
    String first = FlightOtar.seal(route, 5, 130);
    byte[] octets = Octets.hex(first);
    for (int at : new int[] {5, 16, 17, 18, 30, octets.length - 1}) {
      byte[] altered = octets.clone();
      altered[at] ^= 1;
      mission.refused(Octets.hex(altered), "fails its MAC");
    }
    mission.done(first);
    mission.refused(
        FlightOtar.seal(route, 6, id -> Mission.value(id + 100), 131, 130), "is pre-active");
    mission.refused(FlightOtar.seal(route, 6, 131, 131), "listed twice");
    mission.done("02 0010 0082");
    mission.refused(FlightOtar.seal(route, 6, id -> Mission.value(id + 100), 130), "is active");
    mission.done("03 0010 0082");
    mission.refused(first, route.wraps() ? "is a replay" : "never comes back");
    mission.refused(FlightOtar.seal(route, 6, 131, 130), "never comes back");
    mission.done(FlightOtar.seal(route, 6, id -> Mission.value(230), 130));
    assertThat(space.key(130).kcv()).isEqualTo(FlightOtar.kcv(Mission.value(230)));
    assertThat(space.site().token().keys().labels("sdls1-130")).hasSize(1);
  }

  @ParameterizedTest
  @EnumSource(names = {"KEY_WRAP_SOFTHSM", "KEY_WRAP_NSS"})
  void nothingIsUnwrappedBeforeTheMacAndCounterPass(OtarRoute route) {
    AtomicInteger unwraps = new AtomicInteger();
    Interposer count =
        (call, arguments, real) -> {
          unwraps.addAndGet(call.equals("unwrapKey") ? 1 : 0);
          return real.get();
        };
    route.on(start(route.kind));
    space.seam = real -> KnownAnswerCalls.sparing(count).on(Cryptoki.class, real);
    mission.withMaster();
    unwraps.set(0); // Loading a master key tries its unwrap template out.
    mission.done(FlightOtar.seal(route, 5, 130));
    space.close();
    String next = FlightOtar.seal(route, 6, 131, 132);
    mission.refused(FlightOtar.seal(route, 5, 131), "is not above 5");
    mission.refused(next.substring(0, next.length() - 32) + "00".repeat(16), "fails its MAC");
    assertThat(unwraps).hasValue(1);
    mission.refused(
        FlightOtar.signed(next.substring(0, next.length() - 48) + "00".repeat(8)),
        "key 132 does not unwrap");
    mission.done(next);
  }

  @ParameterizedTest
  @EnumSource(names = {"KEY_WRAP_SOFTHSM", "HOST_TRANSIT_SOFTHSM", "IN_TOKEN_NSS"})
  void otherWidthsWorkFromEndToEnd(OtarRoute route) {
    route
        .on(start(route.kind))
        .configure(
            route.settings
                + "ep: {widths: {key-id: 1, key: 16, iv: 16, mac: 12, challenge: 8, arsn: 4}}")
        .withMaster();
    Outbox.Directive upload = otar(128, 129);
    assertThat(upload.pdu().data())
        .hasSize(route.wraps() ? 1 + 12 + 2 * 25 + 16 : 1 + 16 + 2 * 17 + 12);
    mission.deliver(upload);
    mission.both("02 0010 80 81");
    assertThat(verify(128)).containsExactly(Finding.fine("key 128 is verified"));
    Mission.assertAccepted(mission.down(0), 2, 1);
    assertThat(mission.reconcile()).isEmpty();
    mission.notIssued(() -> otar(256), "does not fit");
  }

  @Test
  void onlyTheAnswerToAnOpenChallengeVerifiesAKey() {
    start("");
    ground.load(KeyState.ACTIVE, Bench.aes(130, Mission.value(130)));
    space.load(KeyState.ACTIVE, Bench.aes(130, Mission.value(131)));
    assertThat(Mission.amiss(verify(128, 130)))
        .singleElement()
        .asString()
        .contains("key 130 is NOT verified", "another key");

    byte[] unasked = Octets.hex(mission.done("04 0090 0080" + "00".repeat(16)));
    byte[] reply =
        Octets.hex(mission.done(mission.initiator().verify(List.of(128)).pdu().toString()));
    ground.close();
    assertThat(Mission.amiss(mission.initiator().read(unasked)))
        .singleElement()
        .asString()
        .contains("no open challenge");
    assertThat(Mission.amiss(mission.initiator().read(reply))).isEmpty();
    assertThat(Mission.amiss(mission.initiator().read(reply)))
        .singleElement()
        .asString()
        .contains("no open challenge");
    assertThat(ground.log()).filteredOn(entry -> entry.kind() == LogEvent.Kind.REFUSED).hasSize(3);
  }

  @Test
  void aPeersVerificationIvIsNeverUsedForAFrame() {
    start(TokenKind.SOFTHSM)
        .configure("", "{spi: 1, key: 128, channels: [0], algorithm: aes-gcm}", Mission.DOWN_SA)
        .withKeys(128);
    Mission.assertAccepted(mission.up(0), 1, 1);
    ground.close();
    assertThat(answerWithIv(2)).isEmpty();
    Mission.assertAccepted(mission.up(0), 1, 3);
    assertThat(answerWithIv(1)).singleElement().asString().contains("an IV that had been used");
  }

  private List<String> answerWithIv(long iv) {
    byte[] command = mission.initiator().verify(List.of(128)).pdu().encode();
    byte[] sealed =
        Oracle.sealGcm(
            Mission.value(128),
            Octets.hex(wide(iv)),
            new byte[0],
            Arrays.copyOfRange(command, 5, 21),
            16);
    return Mission.amiss(
        mission.initiator().read(Octets.join(Octets.hex("84 0170 0080" + wide(iv)), sealed)));
  }

  @Test
  void aBrokenGeneratorStopsVerificationAndIsLogged() {
    start("").close();
    Interposer stuck =
        (call, arguments, real) ->
            call.equals("random") && arguments[1].equals(12) ? Octets.hex(wide(9)) : real.get();
    space.seam = real -> stuck.on(Cryptoki.class, real);
    String command = "04 0090 0081" + "00".repeat(16);
    mission.done(command);
    assertThatThrownBy(() -> mission.done(command))
        .isInstanceOf(TokenException.class)
        .hasMessageContaining("generator is broken");
    assertThat(space.log())
        .extracting(SecurityLog.Entry::kind)
        .containsExactly(LogEvent.Kind.DONE, LogEvent.Kind.REFUSED);
  }
}
