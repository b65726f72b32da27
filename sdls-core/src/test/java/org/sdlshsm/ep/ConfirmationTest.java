package org.sdlshsm.ep;

import static org.assertj.core.api.Assertions.assertThat;

import java.math.BigInteger;
import java.util.List;
import java.util.Locale;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Collectors;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.sdlshsm.ep.Confirmation.Doubt;
import org.sdlshsm.ep.Confirmation.Evidence;
import org.sdlshsm.sa.SaState;

/**
 * Directives are written as in {@link Effects}. Each judgement is a letter: C confirmed, X
 * contradicted, U unknown; in lower case if the directive stays pending.
 */
class ConfirmationTest {
  private static final long LAST = 99;

  private static String judge(
      String words,
      ReportedState before,
      ReportedState shown,
      long asked,
      long since,
      int proven,
      Doubt... doubts) {
    List<Effect> history = Effects.of(Subject.key(1), words);
    Effect sure = proven == 0 ? null : Effects.of(Subject.key(1), words).get(proven - 1);
    return new Confirmation(
            history, new Evidence(before, shown, asked, since, sure, Set.of(doubts)))
        .judge().stream()
            .map(
                one ->
                    switch (one.outcome()) {
                      case CONFIRMED -> one.pending() ? "c" : "C";
                      case CONTRADICTED -> one.pending() ? "x" : "X";
                      case UNKNOWN -> one.pending() ? "u" : "U";
                    })
            .collect(Collectors.joining());
  }

  @ParameterizedTest
  @CsvSource({
    "otar, ABSENT, PRE_ACTIVE, C",
    "otar, DEACTIVATED, PRE_ACTIVE, C",
    "otar activate deactivate, ABSENT, DEACTIVATED, CCC",
    "deactivate destroy, ACTIVE, ABSENT, CC",
    "create rekey arsn start window, ABSENT, OPERATIONAL, CCC",
    "stop expire delete, OPERATIONAL, ABSENT, CCC",
    "rekey+ start, KEYED, OPERATIONAL, C",
    // Either copy has the same effect.
    "rekey rekey, UNKEYED, KEYED, CC",
    "stop1 stop2, OPERATIONAL, KEYED, CC",
    // A master key is deactivated while it is pre-active.
    "deactivate, PRE_ACTIVE, DEACTIVATED, C",
  })
  void confirmsWhatTheRecipientMustHaveDone(
      String words, ReportedState before, ReportedState shown, String expected) {
    assertThat(judge(words, before, shown, LAST, 0, 0)).isEqualTo(expected);
  }

  @ParameterizedTest
  @CsvSource({
    "stop, OPERATIONAL, OPERATIONAL, x",
    "otar activate, ABSENT, ABSENT, xx",
    "otar activate, ABSENT, PRE_ACTIVE, Cx",
    "rekey, OPERATIONAL, OPERATIONAL, x",
    "start, , KEYED, x",
    "deactivate, ACTIVE, OTHER, x",
    "deactivate, PRE_ACTIVE, ACTIVE, x",
  })
  void contradictsWhatTheStateRulesOut(
      String words, ReportedState before, ReportedState shown, String expected) {
    assertThat(judge(words, before, shown, LAST, 0, 0)).isEqualTo(expected);
  }

  @ParameterizedTest
  @CsvSource({
    // All of them may have been lost.
    "stop expire rekey start, OPERATIONAL, OPERATIONAL, uuuu",
    "delete create, UNKEYED, UNKEYED, uu",
    // The Recipient may have another key.
    "rekey, KEYED, KEYED, u",
    "rekey, , KEYED, u",
    "rekey, OPERATIONAL, KEYED, u",
    "rekey1 rekey2, UNKEYED, KEYED, uu",
    "otar activate, , ACTIVE, uu",
    "otar activate+, , ACTIVE, u",
    "rekey start, KEYED, OPERATIONAL, uC",
    "otar1 activate deactivate otar2 activate, ABSENT, ACTIVE, uuuuu",
    // Nothing is hidden, so nothing is left to send.
    "stop, KEYED, KEYED, U",
    "stop, , KEYED, U",
    "start stop, KEYED, KEYED, UU",
    "otar activate deactivate destroy, ABSENT, ABSENT, UUUU",
    "rekey^, KEYED, KEYED, U",
    "rekey rekey^, KEYED, KEYED, UU",
    "rekey+ start stop expire rekey2, KEYED, KEYED, UUuu",
  })
  void confirmsNothingThatCouldHaveBeenLost(
      String words, ReportedState before, ReportedState shown, String expected) {
    assertThat(judge(words, before, shown, LAST, 0, 0)).isEqualTo(expected);
  }

  @ParameterizedTest
  @CsvSource({
    "rekey*, UNKEYED, KEYED, C",
    "rekey* start*, UNKEYED, OPERATIONAL, CC",
    "rekey*, KEYED, KEYED, x",
    "stop*, KEYED, KEYED, X",
    "otar^*, PRE_ACTIVE, PRE_ACTIVE, X",
    "rekey*, , KEYED, u",
    "stop* start*, OPERATIONAL, OPERATIONAL, uu",
    // One that was not sent between the two replies keeps its outcome.
    "rekey1! rekey2*, UNKEYED, KEYED, XC",
    "rekey! rekey*, UNKEYED, KEYED, XC",
    "deactivate! otar*, PRE_ACTIVE, PRE_ACTIVE, xx",
    "stop! expire*, KEYED, UNKEYED, XC",
  })
  void aReplyFromJustBeforeShowsARefusal(
      String words, ReportedState before, ReportedState shown, String expected) {
    assertThat(judge(words, before, shown, LAST, Effects.NOW, 0)).isEqualTo(expected);
  }

  @ParameterizedTest
  @CsvSource({
    "stop expire rekey start, OPERATIONAL, OPERATIONAL, 3, UUCC",
    "otar1 activate deactivate otar2 activate, , ACTIVE, 4, UUUCC",
    "rekey start, , KEYED, 1, Cx",
  })
  void aProvenDirectiveIsAStartForThoseAfterIt(
      String words, ReportedState before, ReportedState shown, int proven, String expected) {
    assertThat(judge(words, before, shown, LAST, 0, proven)).isEqualTo(expected);
  }

  @ParameterizedTest
  @CsvSource({
    "PRESUMED, deactivate destroy, ACTIVE, ABSENT, 0, 0, UU",
    "PRESUMED, otar activate, ABSENT, PRE_ACTIVE, 0, 0, Ux",
    "PRESUMED, otar activate, ABSENT, ACTIVE, 0, 1, CC",
    "TAKEOVER, stop, OPERATIONAL, KEYED, 0, 0, U",
    "TAKEOVER, stop expire, OPERATIONAL, UNKEYED, 0, 0, UC",
    "TAKEOVER, stop, OPERATIONAL, OPERATIONAL, 0, 0, x",
    "TAKEOVER, stop*, KEYED, KEYED, 50, 0, U",
    "TAKEOVER, stop*, OPERATIONAL, KEYED, 50, 0, C",
  })
  void aDoubtClosesADirectiveWithoutConfirmingIt(
      Doubt doubt,
      String words,
      ReportedState before,
      ReportedState shown,
      long since,
      int proven,
      String expected) {
    assertThat(judge(words, before, shown, LAST, since, proven, doubt)).isEqualTo(expected);
  }

  @Test
  void aReplySaysNothingOfDirectivesAfterItsQuery() {
    assertThat(judge("rekey start", ReportedState.UNKEYED, ReportedState.KEYED, 2, 0, 0))
        .isEqualTo("C");
  }

  @ParameterizedTest
  @CsvSource({
    "10, , , UNKNOWN",
    "10, , 10, UNKNOWN",
    "10, 10, 10, UNKNOWN",
    "10, 5, 10, CONFIRMED",
    "10, 5, 5, CONFIRMED",
    "10, 20, 10, CONFIRMED",
    "9, 1, , CONTRADICTED",
    "11, 5, 11, UNKNOWN",
    "12, 1, 11, CONTRADICTED",
    "11, 11, , CONTRADICTED",
    // The Recipient's own frames could have taken it there.
    "10, 5, , UNKNOWN",
    "11, -1048566, , UNKNOWN",
    "11, -1048567, , CONFIRMED",
  })
  void aCounterThatWasSetToTen(
      BigInteger shown, BigInteger before, BigInteger sentHere, DirectiveOutcome expected) {
    assertThat(Confirmation.ofCounter(BigInteger.TEN, shown, before, sentHere)).isEqualTo(expected);
  }

  @ParameterizedTest
  @CsvSource({
    "CONFIRMED, CONFIRMED, CONFIRMED",
    "CONFIRMED, UNKNOWN, UNKNOWN",
    "CONTRADICTED, UNKNOWN, CONTRADICTED",
    "CONFIRMED, CONTRADICTED, CONTRADICTED",
  })
  void aDirectiveOnSeveralKeysHasTheirWorstOutcome(
      DirectiveOutcome one, DirectiveOutcome other, DirectiveOutcome expected) {
    assertThat(List.of(one.and(other), other.and(one))).containsOnly(expected);
    assertThat(expected).hasToString(expected.name().toLowerCase(Locale.ROOT));
  }

  @ParameterizedTest
  @CsvSource({
    ", ABSENT",
    "0, PRE_ACTIVE",
    "1, ACTIVE",
    "2, DEACTIVATED",
    "3, ABSENT",
    "4, DEACTIVATED",
    "9, OTHER"
  })
  void readsAnInventorysCodes(Integer code, ReportedState expected) {
    assertThat(ReportedState.ofKeyCode(code)).isEqualTo(expected);
  }

  @ParameterizedTest
  @CsvSource({", ABSENT", "UNKEYED, UNKEYED", "KEYED, KEYED", "OPERATIONAL, OPERATIONAL"})
  void readsAnSasState(SaState state, ReportedState expected) {
    assertThat(ReportedState.ofSa(Optional.ofNullable(state))).isEqualTo(expected);
  }
}
