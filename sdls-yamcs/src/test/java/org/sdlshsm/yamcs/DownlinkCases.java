package org.sdlshsm.yamcs;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.nio.ByteBuffer;
import org.junit.jupiter.api.Test;
import org.sdlshsm.testing.Octets;
import org.sdlshsm.yamcs.Spacecraft.Telemetry;
import org.yamcs.http.BadRequestException;
import org.yamcs.protobuf.Event.EventSeverity;
import org.yamcs.tctm.ccsds.error.AosFrameHeaderErrorCorr;

abstract class DownlinkCases {
  // These count on from test to test, as the station does.
  private static final Spacecraft TM = new Spacecraft(135, 1);
  private static final Spacecraft AOS = new Spacecraft(137, 1);
  private static final Spacecraft USLP = new Spacecraft(138, 1);

  private final Ground ground = ServerTest.ground;

  @Test
  void packetsFromYamcsOwnSaArriveOnEachProtocol() throws Exception {
    for (int fill = 1; fill <= 3; fill++) {
      assertArrives("tm", TM.tm(fill));
      assertArrives("aos", AOS.aos(fill));
      assertArrives("uslp", USLP.uslp(fill));
    }
  }

  @Test
  void maskFollowsASecondaryHeader() throws Exception {
    assertArrives("tm", TM.tm(42, 0, "03a1a2a3", 4));
    assertArrives("tm", TM.tm(42, 0, "01b1", 5));
  }

  @Test
  void replayedAndAlteredFramesAreRejectedWithTheReason() throws Exception {
    Telemetry first = AOS.aos(6);
    assertArrives("aos", first);
    assertRejected("aos", first.frame(), "AntiReplaySequenceNumberFailure");

    Telemetry second = AOS.aos(7);
    byte[] altered = second.frame().clone();
    altered[40] ^= 1;
    ground.receive("aos", Spacecraft.withFecf(altered));
    assertThat(ground.event("(bad-mac)").getMessage()).contains("its MAC is wrong");
    ground.event("MacVerificationFailure");
    assertArrives("aos", second);
  }

  @Test
  void spiCountsOnlyOnItsOwnChannel() throws Exception {
    Spacecraft payload = new Spacecraft(136, 2);
    assertRejected("tm", payload.tm(42, 0, "", 8).frame(), "SPI 2: InvalidSPI");
    assertArrives("tm", payload.tm(42, 1, "", 9));
  }

  @Test
  void headerErrorControlMovesNoFrameToAnotherChannel() throws Exception {
    Telemetry sent = new Spacecraft(144, 1).codedAos(15);
    byte[] moved = sent.frame().clone();
    ByteBuffer.wrap(moved).putChar(6, (char) AosFrameHeaderErrorCorr.encode(0x4a81, 0));
    var sa = ground.downlink("coded").getSdls((short) 1);
    assertThat(sa.processSecurity(moved, 0, 8, moved.length - 2, new byte[0]))
        .hasToString("MacVerificationFailure");

    byte[] damaged = sent.frame().clone();
    damaged[1] ^= 1;
    assertArrives("coded", new Telemetry(Spacecraft.withFecf(damaged), sent.packet()));
  }

  @Test
  void frameOfAnotherSpacecraftMovesNoCounter() throws Exception {
    Telemetry ours = TM.tm(10);
    assertRejected("tm", TM.tm(43, 0, "", 11).frame(), "SPI 1: InvalidSPI");
    assertArrives("tm", ours);
  }

  @Test
  void controlFlagCarriesNothingPastTheSa() {
    // A well-formed control command, whose first octets also read as an SPI.
    byte[] frame = Octets.hex("c002a000 000d 40 0101 aabbcc");
    var sa = ground.downlink("varied").getSdls((short) 257);
    assertThat(sa.processSecurity(frame, 0, 7, frame.length, new byte[0]))
        .hasToString("InvalidSPI");
    assertThat(ground.events)
        .anyMatch(event -> event.getMessage().contains("it is a control frame"));
  }

  @Test
  void outageDropsFramesAloudAndEndsByItself() throws Exception {
    FaultyFactory.removed = true;
    ground.receive("uslp", USLP.uslp(12).frame());
    assertThat(ground.event("Frames are being dropped").getSeverity())
        .isEqualTo(EventSeverity.CRITICAL);
    ground.event("DecryptionFailed");

    FaultyFactory.mend();
    ground.awaitToken();
    assertArrives("uslp", USLP.uslp(13));
    ground.event("being accepted again");
  }

  @Test
  void emptyListOfSpisCannotTurnSecurityOff() throws Exception {
    assertThatThrownBy(() -> ground.downlink("tm").setSpis(0, new short[0]))
        .isInstanceOf(BadRequestException.class);
    ground.downlink("tm").setSpis(0, new short[] {1});
    assertArrives("tm", TM.tm(14));
  }

  private void assertArrives(String link, Telemetry sent) throws Exception {
    ground.receive(link, sent.frame());
    assertThat(Patience.next(ground.packets)).isEqualTo(sent.packet());
  }

  private void assertRejected(String link, byte[] frame, String verdict) throws Exception {
    ground.receive(link, frame);
    ground.event(verdict);
    assertThat(ground.packets).isEmpty();
  }
}
