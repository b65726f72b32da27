package org.sdlshsm.sa;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.sdlshsm.sa.SaCase.big;

import java.math.BigInteger;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.sdlshsm.api.Direction;
import org.sdlshsm.api.Protocol;
import org.sdlshsm.frame.InvalidField;

/** The arithmetic of counters, positions and windows, at its edges. */
class CountersTest {
  @Test
  void aCounterIsUnsignedAndBigEndian() {
    assertThat(Counters.span(2)).isEqualTo(65536);
    assertThat(Counters.octets(big(0x80), 3)).containsExactly(0, 0, 0x80);
    assertThat(Counters.octets(big(0x010203), 2)).containsExactly(2, 3);
    assertThat(Counters.read(new byte[] {9, (byte) 0xff, 1, 9}, 1, 2)).isEqualTo(0xff01);
    assertThat(Counters.hex(big(0xabc), 3)).isEqualTo("000abc");
    assertThat(Counters.hex(big(0xabc), 1)).isEqualTo("abc");
  }

  @ParameterizedTest
  @CsvSource({
    "0x1f0, 0xf0, 0x1f0, 0x1f0",
    "0x1f0, 0xef, 0x2ef, 0x1ef",
    "0x1f0, 0x70, 0x270, 0x170",
    "0x1f0, 0x6f, 0x26f, 0x26f",
    "5, 0xff, 0xff, 0xff"
  })
  void lowOctetsAreCompleted(long from, long low, long above, long nearest) {
    assertThat(Counters.atOrAbove(big(from), big(low), 1)).isEqualTo(above);
    assertThat(Counters.nearest(big(from), big(low), 1)).isEqualTo(nearest);
  }

  @Test
  void anIvBesideASequenceNumberMovesWithItAndMayEndFirst() {
    BigInteger lastIvs = Counters.span(12).subtract(big(10));
    Position both = Position.of(SaCase.GCM_WITH_SN, lastIvs, big(3));
    assertThat(both.at(big(5)).nextIv()).isEqualTo(lastIvs.add(big(2)));
    assertThat(both.limit(SaCase.GCM_WITH_SN)).isEqualTo(13);
    assertThat(Position.of(SaCase.GCM, big(7), big(3))).isEqualTo(new Position(big(7), big(0)));
    Position numbered = Position.of(SaCase.CMAC, big(7), big(3));
    assertThat(numbered).isEqualTo(new Position(big(3), big(0)));
    assertThat(numbered.limit(SaCase.CMAC)).isEqualTo(Counters.span(4));
  }

  @Test
  void aWindowIsNeverWiderThanItsCounterCanTell() {
    BigInteger widest = Counters.span(4).subtract(big(1));
    assertThat(Window.UNKNOWN.size(SaCase.CMAC)).isEqualTo(1);
    assertThat(Window.MAX.size(SaCase.CMAC)).isEqualTo(widest);
    assertThat(Window.of(Counters.span(5)).size(SaCase.CMAC)).isEqualTo(widest);
    assertThat(Window.of(big(9)).size(SaCase.CMAC)).isEqualTo(9);
    assertThat(Window.of(big(9))).hasToString("9");
    assertThatThrownBy(() -> Window.of(big(0))).isInstanceOf(InvalidField.class);
    assertThat(Window.usual(Protocol.TC, Direction.SEND)).isEqualTo(Window.UNKNOWN);
    assertThat(Window.usual(Protocol.TM, Direction.SEND)).isEqualTo(Window.MAX);
    assertThat(Window.usual(Protocol.TC, Direction.RECEIVE)).isEqualTo(Window.MAX);
  }
}
