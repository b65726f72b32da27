package org.sdlshsm.sa;

import static org.assertj.core.api.Assertions.assertThat;
import static org.sdlshsm.sa.IvLedger.SAFE_DISTANCE;

import java.math.BigInteger;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.sdlshsm.sa.IvLedger.Room;

/** Which IVs a sender may use, at the edges of each range. */
class IvLedgerTest extends SaCase {
  private static final BigInteger END = Counters.span(12);

  private Room room(SecurityAssociation sa, BigInteger next) {
    return write(tx -> IvLedger.room(tx, sa.at(sa.position().at(next))));
  }

  private static Room free(BigInteger from, BigInteger to) {
    return new Room(from, to, null);
  }

  private boolean claim(long iv, int length) {
    return write(tx -> IvLedger.claim(tx, "one", Counters.octets(big(iv), length)));
  }

  @Test
  void aSenderStopsBeforeAUsedRangeAndGoesOnAfterIt() {
    use(put(UP, 1, GCM, 10), 5);
    SecurityAssociation sa = put(UP, 2, GCM, 1);
    assertThat(room(sa, big(9))).isEqualTo(free(big(9), big(10)));
    assertThat(room(sa, big(10)).obstacle())
        .contains("SA 1 of link 'up'", "key 1", "up to 00000000000000000000000e;");
    assertThat(room(sa, big(14)).obstacle()).isNotNull();
    assertThat(room(sa, big(15))).isEqualTo(free(big(15), END));
  }

  @Test
  void onlyUsedIvsOfTheSameKeyAndLengthCount() {
    put(UP, 1, GCM, 5);
    use(put(UP, 2, parameters(Algorithm.GCM, 13, 0, IvSource.COUNTER), 1), 9);
    use(put(UP, 3, parameters(Algorithm.CMAC, 12, 4, IvSource.COUNTER), 1), 9);
    use(put(sa(UP, 4, GCM, big(1)).in(SaState.KEYED, List.of(2))), 9);
    assertThat(room(put(UP, 5, GCM, 1), big(1))).isEqualTo(free(big(1), END));
  }

  @Test
  void anSaWithoutIvsOrKeysIsBoundOnlyByItsCounter() {
    use(put(UP, 1, GCM, 1), 9);
    SecurityAssociation sa = put(UP, 2, CMAC, 1);
    BigInteger last = Counters.span(4).subtract(big(1));
    assertThat(room(sa, big(1))).isEqualTo(free(big(1), Counters.span(4)));
    assertThat(room(sa, last).obstacle()).isNull();
    assertThat(room(sa, Counters.span(4)).obstacle()).contains("used up");
    assertThat(room(sa(UP, 3, GCM, big(1)).in(SaState.UNKEYED), big(1)).to()).isEqualTo(END);
  }

  @Test
  void anIvBesideASequenceNumberIsComparedAsAnIv() {
    use(put(UP, 1, GCM, 1010), 5);
    claim(1005, 12);
    SecurityAssociation sa =
        put(sa(UP, 2, GCM_WITH_SN, big(1)).at(new Position(big(1), big(1000))));
    assertThat(room(sa, big(1))).isEqualTo(free(big(1), big(5)));
    assertThat(room(sa, big(5))).isEqualTo(free(big(6), big(10)));
  }

  @Test
  void aSenderKeepsItsDistanceFromAReceiverUnderItsKey() {
    BigInteger first = SAFE_DISTANCE.shiftLeft(2);
    SecurityAssociation receiver = put(sa(DOWN, 1, GCM, first));
    SecurityAssociation sa = put(UP, 1, GCM, 1);
    BigInteger low = first.subtract(SAFE_DISTANCE);
    BigInteger high = first.add(SAFE_DISTANCE);
    assertThat(room(sa, big(1))).isEqualTo(free(big(1), low));
    assertThat(room(sa, low).obstacle()).contains("its own key");
    assertThat(room(sa, high.subtract(big(1))).obstacle()).isNotNull();
    assertThat(room(sa, high)).isEqualTo(free(high, END));

    for (BigInteger near : List.of(low, high)) {
      assertThat(IvLedger.couldMeet(sa(UP, 1, GCM, near), receiver)).isTrue();
    }
    for (BigInteger far : List.of(low.subtract(big(1)), high.add(big(1)))) {
      assertThat(IvLedger.couldMeet(sa(UP, 1, GCM, far), receiver)).isFalse();
    }
    assertThat(IvLedger.couldMeet(sa(UP, 1, GCM, first), sa(DOWN, 1, CMAC, first))).isFalse();
  }

  @Test
  void aPastReceiverCountsOnlyIfItHeardAFrame() {
    SecurityAssociation sa = put(UP, 1, GCM, 1);
    put(put(DOWN, 1, GCM, 1).in(SaState.KEYED, List.of(2)));
    assertThat(room(sa, big(1)).obstacle()).isNull();
    put(use(put(DOWN, 2, GCM, 1), 1).in(SaState.KEYED, List.of(2)));
    assertThat(room(sa, big(1)).obstacle()).isNotNull();
  }

  @Test
  void singleIvsAreSteppedOverAndClaimedOnce() {
    SecurityAssociation sa = put(UP, 1, GCM, 1);
    for (long iv : List.of(2L, 5L, 6L, 9L)) {
      assertThat(claim(iv, 12)).isTrue();
    }
    assertThat(claim(5, 12)).isFalse();
    assertThat(room(sa, big(5))).isEqualTo(free(big(7), big(9)));
    assertThat(room(sa, big(9))).isEqualTo(free(big(10), END));
  }

  @Test
  void anIvThatAFrameHasUsedCannotBeClaimed() {
    use(put(UP, 1, GCM, 10), 5);
    use(put(UP, 2, parameters(Algorithm.CMAC, 12, 4, IvSource.COUNTER), 20), 5);
    assertThat(List.of(claim(9, 12), claim(10, 12), claim(14, 12), claim(15, 12)))
        .containsExactly(true, false, false, true);
    assertThat(List.of(claim(12, 13), claim(22, 12))).containsOnly(true);
  }

  @Test
  void aKeyTakesOnlySoManyIvsFromTheToken() {
    SaParameters picked = parameters(Algorithm.GCM, 12, 8, IvSource.TOKEN);
    use(put(DOWN, 1, picked, 1), 50);
    use(put(UP, 3, GCM, 1), 50);
    SecurityAssociation other = use(put(UP, 1, picked, 7), (1L << 32) - 3);
    SecurityAssociation sa = put(UP, 2, picked, 1);
    assertThat(room(sa, big(1))).isEqualTo(free(big(1), big(4)));
    use(other, 3);
    assertThat(room(sa, big(1)).obstacle()).contains("2^32");
    assertThat(room(sa.in(SaState.UNKEYED), big(1)).obstacle()).isNull();
  }
}
