package org.sdlshsm.ep;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.stream.Stream;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.sdlshsm.keys.KeyTable;
import org.sdlshsm.sa.SaTable;
import org.sdlshsm.testing.Octets;

/** Whatever is given as a PDU is refused or carried out, and never throws. */
class BadPduTest extends MissionCase {
  @Test
  void aBadPduChangesNothingAndIsLogged() {
    start("");
    Map.ofEntries(
            Map.entry("", "too few"),
            Map.entry("03 00", "too few"),
            Map.entry("03 0010 0080 31", "at octet 5"),
            Map.entry("03 0000", "has 0 octets"),
            Map.entry("03 0018 008000", "take 2 each"),
            Map.entry("03 0210" + "0080".repeat(33), "the limit is 32"),
            Map.entry("05 0000", "table 5-1"),
            Map.entry("43 0010 0080", "mission-defined"),
            Map.entry("b1 0000", "not a command"),
            Map.entry("34 0008 00", "1 octets too many"),
            Map.entry("1e 0018 0001 00", "1 octets too many"),
            Map.entry("1e 0008 00", "ends inside its SPI"),
            Map.entry("1a 0010 0001", "takes 1 to 32"),
            Map.entry("10 0010 0009", "has no SA 9"),
            Map.entry("11 0068 0005 4010 10 00 00 0163 0000 00 00", "suite 99"),
            Map.entry("11 0068 0005 4010 02 00 00 0101 0000 00 00", "mac-length"),
            Map.entry("11 0080 0005 4010 10 00 00 0101 0003 000000 00 00", "must be authenticated"))
        .forEach(mission::refused);
  }

  @Test
  void oneRefusalDoesNotStopItsPacket() {
    start("");
    assertThat(mission.recipient().execute(Octets.hex("45 0008 00  1e 0010 0001  31 0000")))
        .extracting(Recipient.Outcome::done)
        .containsExactly(false, true, true);
  }

  @Test
  void eachEndRefusesTheOthersRole() {
    start("");
    assertThatThrownBy(() -> new Recipient(ground.ep())).hasMessageContaining("role is initiator");
    assertThatThrownBy(() -> new Initiator(space.ep())).hasMessageContaining("role is recipient");
  }

  @Test
  void noMutationThrows() {
    mutate(1, 1500);
  }

  @Test
  @Tag("long")
  void noMutationThrowsInALongCampaign() {
    mutate(2, 20_000);
  }

  private void mutate(long seed, int rounds) {
    start(Mission.KEY_WRAP).withMaster().withKeys(130, 131);
    List<byte[]> samples = new ArrayList<>();
    PduLayoutTest.layouts().forEach(row -> samples.add(Octets.hex((String) row.get()[0])));
    samples.add(otar(140).pdu().encode());
    // These let the SAs that mutations create go on to carry frames.
    Stream.of("1b 0030 0105 0002a040", "2b 0030 0105 0002a040", "26 0080 0105 0083" + wide(0))
        .forEach(hex -> samples.addAll(Collections.nCopies(3, Octets.hex(hex))));
    Random random = new Random(seed);
    int done = 0;
    for (int round = 0; round < rounds; round++) {
      byte[] pdu = mutation(random, samples.get(random.nextInt(samples.size())));
      try {
        if (pdu.length > 0 && pdu[0] < 0) {
          assertThat(mission.initiator().read(pdu)).isNotEmpty();
          continue;
        }
        List<Object> before = stored();
        if (mission.recipient().execute(pdu).stream().anyMatch(Recipient.Outcome::done)) {
          done++;
          space.run(Mission.DOWN, Mission.telemetry(1, 0));
          space.run(Mission.UP, Octets.hex("002a043f00 c0 0105" + "00".repeat(56)));
          space.site().paused(Mission.DOWN, () -> 0);
        } else {
          assertThat(stored()).isEqualTo(before);
        }
      } catch (RuntimeException | AssertionError e) {
        throw new AssertionError("round " + round + ", " + Octets.hex(pdu), e);
      }
    }
    assertThat(done).isBetween(rounds / 20, rounds / 2);
    assertThat(mission.deliver(mission.issue("33 0000"))).hasSizeBetween(2, 513);
  }

  private List<Object> stored() {
    space.site().preload();
    return space.site().store().read(tx -> List.of(KeyTable.all(tx), SaTable.all(tx)));
  }

  /** Mostly keeps the Length right, so that the fields are reached. */
  private static byte[] mutation(Random random, byte[] sample) {
    if (random.nextInt(20) == 0) {
      return Octets.random(random, random.nextInt(40));
    }
    byte[] pdu =
        Arrays.copyOf(
            sample, random.nextInt(5) > 0 ? sample.length : 3 + random.nextInt(sample.length + 30));
    ByteBuffer.wrap(pdu).putShort(1, (short) (8 * (pdu.length - 3)));
    for (int left = random.nextInt(3); left > 0; left--) {
      int at = random.nextInt(pdu.length);
      int[] choices = {0, 0xff, random.nextInt(), pdu[at] ^ (1 << random.nextInt(8))};
      pdu[at] = (byte) choices[random.nextInt(choices.length)];
    }
    return pdu;
  }
}
