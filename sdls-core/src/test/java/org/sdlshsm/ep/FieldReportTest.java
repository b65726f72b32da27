package org.sdlshsm.ep;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.HashSet;
import java.util.Set;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.sdlshsm.keys.KeyState;
import org.sdlshsm.testing.Octets;
import org.sdlshsm.testing.Oracle;

/** Faults that users of NASA CryptoLib reported, each under its number there. */
class FieldReportTest extends MissionCase {
  @BeforeEach
  void startMission() {
    start(Mission.KEY_WRAP).withMaster();
  }

  @Test
  void lengthCountsBits224() {
    mission.deliver(otar(140));
    mission.refused("02 0002 008c", "Length counts the bits");
    mission.done("02 0010 008c");
    assertThat(space.key(140).state()).isEqualTo(KeyState.ACTIVE);
  }

  @Test
  void anOtarThatOverstatesItsLength540() {
    mission.refused("01fff8" + otar(140).pdu().toString().substring(6), "Length of 65528");
  }

  @Test
  void anUploadedKeyCarriesFrames506() {
    mission.deliver(otar(140));
    mission.both(
        "02 0010 008c",
        "1e 0010 0001",
        "19 0010 0001",
        "16 0080 0001 008c" + wide(0),
        "1b 0030 0001 0002a000");
    Mission.assertAccepted(mission.up(0), 1, 1);
    assertThat(space.sa(Mission.UP, 1).keyIds()).containsExactly(140);
  }

  @Test
  void aListWithAnAbsentKeyChangesNone515() {
    mission.deliver(otar(140));
    mission.refusedAtBothEnds("02 0020 008c 008d", "there is no key 141");
  }

  @Test
  void onlyActiveKeysAreGivenToSasOrVerified533And517() {
    mission.deliver(otar(140));
    mission.both("1e 0010 0001", "19 0010 0001", "03 0010 0080");
    for (int id : new int[] {140, 128}) {
      String state = space.key(id).state().toString();
      mission.refusedAtBothEnds("16 0080 0001 %04x".formatted(id) + wide(0), state);
      mission.notIssued(() -> verify(id), state);
      mission.refused("04 0090 %04x".formatted(id) + "00".repeat(16), state);
    }
  }

  @Test
  void aLiveSpiIsNotCreatedAgain507() {
    mission.refusedAtBothEnds(createGcm("11", 1), "exists already");
  }

  @Test
  void anSaMadeByDirectivesCarriesGcm508() {
    mission
        .withKeys(140)
        .both(createGcm("11", 5), "16 0080 0005 008c" + wide(6), "1b 0030 0005 0002a0c0");
    byte[] iv = Octets.hex(wide(7));
    byte[] aad = Octets.hex("00000c0000 c0 0005" + wide(0));
    byte[] frame =
        Octets.join(
            Octets.hex("002a0c27 00 c0 0005"),
            iv,
            Oracle.sealGcm(Mission.value(140), iv, aad, Octets.hex("01020304"), 16));
    assertThat(ground.run(Mission.UP, Mission.telecommand(3)).frame()).isEqualTo(frame);
    Mission.assertAccepted(space.run(Mission.UP, frame), 5, 7);
  }

  @Test
  void anOperationalSaDoesNotExpire518() {
    mission.refusedAtBothEnds("19 0010 0001", "needs it keyed");
  }

  @Test
  void anInventoryRunsUpwards516() {
    mission.refusedAtBothEnds("07 0020 0081 0080", "above its last");
  }

  @Test
  void verificationNeverRepeatsAnIv446() {
    Set<String> ivs = new HashSet<>();
    for (int time = 0; time < 3; time++) {
      ivs.add(mission.done("04 0090 0080" + "00".repeat(16)).substring(10, 34));
      if (time == 1) {
        space.close();
      }
    }
    assertThat(ivs).hasSize(3);
  }
}
