package org.sdlshsm.ep;

import static org.assertj.core.api.Assertions.assertThat;

import java.math.BigInteger;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.sdlshsm.api.Direction;
import org.sdlshsm.sa.Algorithm;
import org.sdlshsm.sa.KeyBinding;
import org.sdlshsm.sa.LinkId;
import org.sdlshsm.sa.Position;
import org.sdlshsm.sa.SaParameters;
import org.sdlshsm.sa.SaState;
import org.sdlshsm.sa.SecurityAssociation;
import org.sdlshsm.sa.Window;

/** SA 7 of link {@code l} began at 10, and its next counter is 20. */
class CounterGapTest {
  private static SecurityAssociation sa(
      Direction direction, String algorithm, SaState state, String window, boolean inDoubt) {
    return new SecurityAssociation(
        1,
        new LinkId("l", direction, 42),
        7,
        SaParameters.usual(Algorithm.parse(algorithm)),
        state,
        state == SaState.UNKEYED ? List.of() : List.of(new KeyBinding(128, "f")),
        List.of(),
        new Window(window),
        BigInteger.TEN,
        new Position(BigInteger.valueOf(20), BigInteger.ZERO),
        inDoubt,
        0);
  }

  @ParameterizedTest
  @CsvSource({
    "SEND, 5, 20, , NONE",
    "SEND, 5, 16, , NONE",
    "SEND, 5, 15, , BEYOND_WINDOW",
    "SEND, unknown, 1, , NONE",
    "SEND, 5, 21, , RECIPIENT_AHEAD",
    "RECEIVE, 5, 24, , NONE",
    "RECEIVE, 5, 25, , BEYOND_WINDOW",
    // Frames may have overtaken the reply.
    "RECEIVE, 5, 10, , NONE",
    "RECEIVE, 5, 9, , RECIPIENT_BEHIND",
    "RECEIVE, 5, 15, 15, NONE",
    "RECEIVE, 5, 14, 15, RECIPIENT_BEHIND",
    "RECEIVE, 5, 9, 3, RECIPIENT_BEHIND",
    // The counter was only reserved when this end asked.
    "RECEIVE, 5, 20, 30, NONE",
  })
  void findsWhatWouldRefuseTheNextFrame(
      Direction direction, String window, BigInteger there, BigInteger asked, CounterGap expected) {
    SecurityAssociation sa = sa(direction, "aes-gcm", SaState.OPERATIONAL, window, false);
    assertThat(CounterGap.of(sa, there, asked)).isEqualTo(expected);
  }

  @ParameterizedTest
  @CsvSource({
    "NONE, SEND, true",
    "RECIPIENT_BEHIND, RECEIVE, true",
    "BEYOND_WINDOW, SEND, true",
    "BEYOND_WINDOW, RECEIVE, false",
    "RECIPIENT_AHEAD, SEND, false",
    "IN_DOUBT, SEND, false"
  })
  void aResendMendsOnlyARecipientThatLags(CounterGap gap, Direction direction, boolean expected) {
    assertThat(gap.yieldsToAResend(sa(direction, "aes-gcm", SaState.OPERATIONAL, "5", false)))
        .isEqualTo(expected);
  }

  @Test
  void doubtCountsWhateverTheRecipientSaysAndAnUnkeyedSaNever() {
    BigInteger same = BigInteger.valueOf(20);
    assertThat(CounterGap.of(sa(Direction.SEND, "aes-gcm", SaState.KEYED, "5", true), same, null))
        .isEqualTo(CounterGap.IN_DOUBT);
    SecurityAssociation unkeyed = sa(Direction.SEND, "aes-gcm", SaState.UNKEYED, "5", false);
    assertThat(CounterGap.of(unkeyed, BigInteger.ONE, null)).isEqualTo(CounterGap.NONE);
  }

  @ParameterizedTest
  @CsvSource({
    "IN_DOUBT, SEND, aes-gcm, OPERATIONAL, in doubt, sdls rotate --link l --spi 7",
    "IN_DOUBT, RECEIVE, aes-cmac, KEYED, in doubt, a new key before you start it",
    "RECIPIENT_AHEAD, SEND, aes-gcm, OPERATIONAL, which IVs were used, send nothing under it",
    "RECIPIENT_AHEAD, SEND, aes-gmac, OPERATIONAL, which IVs were used, sdls rotate",
    "RECIPIENT_BEHIND, RECEIVE, aes-gcm, OPERATIONAL, repeating IVs, sdls rotate",
    "BEYOND_WINDOW, SEND, aes-cmac, OPERATIONAL, window of 5, --link l --spi 7 --arsn 00000013",
  })
  void neverAdvisesASendersCounterWhereIvsAreAtStake(
      CounterGap gap,
      Direction direction,
      String algorithm,
      SaState state,
      String problem,
      String advice) {
    SecurityAssociation sa = sa(direction, algorithm, state, "5", false);
    assertThat(gap.problem(sa)).contains(problem);
    assertThat(gap.advice(sa, BigInteger.valueOf(48)))
        .contains(advice)
        .doesNotContain("set-counter");
  }

  @ParameterizedTest
  @CsvSource({
    "RECIPIENT_AHEAD, SEND, aes-cmac, 00000030",
    "BEYOND_WINDOW, RECEIVE, aes-gcm, 000000000000000000000030"
  })
  void movesThisEndForwardWhereNoIvIs(
      CounterGap gap, Direction direction, String algorithm, String next) {
    SecurityAssociation sa = sa(direction, algorithm, SaState.OPERATIONAL, "5", false);
    assertThat(gap.problem(sa)).doesNotContain("IV");
    assertThat(gap.advice(sa, BigInteger.valueOf(48)))
        .contains("'sdls sa set-counter --link l --spi 7 --next " + next + "'");
  }
}
