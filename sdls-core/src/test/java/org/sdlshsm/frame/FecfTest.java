package org.sdlshsm.frame;

import static org.assertj.core.api.Assertions.assertThat;

import java.nio.charset.StandardCharsets;
import java.util.Random;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.sdlshsm.testing.Octets;
import org.sdlshsm.testing.Oracle;

class FecfTest {
  @Test
  void givesTheCheckValueOfItsPolynomial() {
    assertThat(Fecf.crc("123456789".getBytes(StandardCharsets.US_ASCII), 0, 9)).isEqualTo(0x29b1);
  }

  @Test
  void agreesWithTheOracleAtEveryLengthAndAlignment() {
    Random random = new Random(132);
    for (int length :
        IntStream.concat(IntStream.rangeClosed(0, 2048), IntStream.rangeClosed(65520, 65536))
            .toArray()) {
      byte[] octets = Octets.random(random, length);
      int expected = Oracle.crc(octets, length);
      for (int offset = 0; offset < 16; offset++) {
        byte[] buffer =
            Octets.join(Octets.random(random, offset), octets, Octets.random(random, offset % 3));
        assertThat(Fecf.crc(buffer, offset, length))
            .as("%d at %d", length, offset)
            .isEqualTo(expected);
      }
    }
  }

  @Test
  void holdsForAWrittenFrameAndForNoFlipOfIt() {
    byte[] frame = Octets.random(new Random(232), 75);
    Fecf.write(frame);
    assertThat(Fecf.holds(frame, 0, frame.length)).isTrue();
    for (int bit = 0; bit < 8 * frame.length; bit++) {
      byte[] damaged = frame.clone();
      damaged[bit / 8] ^= (byte) (1 << (bit % 8));
      assertThat(Fecf.holds(damaged, 0, damaged.length)).isFalse();
    }
  }
}
