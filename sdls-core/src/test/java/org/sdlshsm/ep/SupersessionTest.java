package org.sdlshsm.ep;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.List;
import java.util.Set;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.sdlshsm.ep.Supersession.Here;
import org.sdlshsm.ep.pdu.Group;

/** Whether the first of some {@link Effects} may be sent again. */
class SupersessionTest {
  private static final Set<Long> ALL = Set.of(2L, 3L, 4L);

  private static String cause(Group group, String words, Set<Long> following, Here here) {
    List<Effect> effects = Effects.of(Subject.sa(group, 1), words);
    return Supersession.of(
            effects.get(0), effects.subList(1, effects.size()), List.of(), following, here)
        .map(cause -> cause.directive() == 0 ? cause.kind().name() : "by " + cause.directive())
        .orElse("current");
  }

  @ParameterizedTest
  @CsvSource({
    "stop+ expire+ rekey+ start+, OPERATIONAL, by 2",
    "stop expire rekey start, OPERATIONAL, by 4",
    "rekey1 expire rekey2, KEYED, by 2",
    "rekey1 rekey2~, KEYED, by 2",
    "deactivate destroy otar, PRE_ACTIVE, by 3",
    "otar activate deactivate, DEACTIVATED, by 3",
    "otar+ activate, ACTIVE, by 2",
    "arsn start arsn2, OPERATIONAL, by 3",
    "arsn stop expire, UNKEYED, by 3",
    "arsn rekey, KEYED, by 2",
    "window rekey expire delete, ABSENT, by 4",
    "window window2, KEYED, by 2",
    "stop expire, UNKEYED, current",
    "stop stop~, KEYED, current",
    "rekey rekey~ start, OPERATIONAL, current",
    "otar activate, ACTIVE, current",
    "start+ window arsn, OPERATIONAL, current",
    "window+ stop, KEYED, current",
    "stop, OPERATIONAL, LOCAL_CHANGE",
    "deactivate+, ACTIVE, LOCAL_CHANGE",
    "otar, DEACTIVATED, LOCAL_CHANGE",
    "stop~+, OPERATIONAL, LOCAL_CHANGE",
    "stop~, OPERATIONAL, current",
  })
  void aloneItMustNotUndoWhatCameLater(String words, ReportedState here, String expected) {
    assertThat(cause(Group.FORWARD, words, Set.of(), new Here(here, false, false, false)))
        .isEqualTo(expected);
  }

  @ParameterizedTest
  @CsvSource({
    "stop expire rekey start, false, current",
    "stop expire rekey start, true, by 4",
    "stop! expire rekey start, true, current",
    "stop+ expire rekey start, false, by 2",
  })
  void aSeriesGoesAgainWholeOnlyIfItMayBeLost(String words, boolean inUse, String expected) {
    assertThat(
            cause(
                Group.FORWARD,
                words,
                ALL,
                new Here(ReportedState.OPERATIONAL, inUse, false, false)))
        .isEqualTo(expected);
  }

  @ParameterizedTest
  @CsvSource({
    "RETURN, rekey, true, COUNTER_PASSED",
    "RETURN, arsn, true, COUNTER_PASSED",
    "FORWARD, arsn+, true, COUNTER_PASSED",
    "FORWARD, rekey, true, current",
    "RETURN, rekey, false, current",
    "RETURN, start, true, current",
  })
  void noCounterIsSetAgainOnceFramesHavePassedIt(
      Group group, String word, boolean passed, String expected) {
    assertThat(
            cause(group, word, Set.of(), new Here(ReportedState.OPERATIONAL, true, passed, false)))
        .isEqualTo(expected);
  }

  @ParameterizedTest
  @CsvSource({
    "stop expire rekey start, by 4",
    "stop! expire rekey start, current",
    "stop start, current"
  })
  void aRecipientMayHaveSentUnderANewKeyUnheard(String words, String expected) {
    assertThat(
            cause(
                Group.RETURN, words, ALL, new Here(ReportedState.OPERATIONAL, false, false, false)))
        .isEqualTo(expected);
  }

  @ParameterizedTest
  @CsvSource({"arsn, LOCAL_CHANGE", "rekey+, LOCAL_CHANGE", "arsn~, current"})
  void noCounterIsSetForOtherKeys(String word, String expected) {
    assertThat(
            cause(Group.FORWARD, word, Set.of(), new Here(ReportedState.KEYED, false, false, true)))
        .isEqualTo(expected);
  }

  @Test
  void aStartIsSupersededByOneThatTookItsChannels() {
    List<Effect> starts = Effects.of(Subject.sa(Group.RETURN, 1), "start start");
    Here here = new Here(ReportedState.OPERATIONAL, false, false, false);
    assertThat(Supersession.of(starts.get(0), List.of(), starts.subList(1, 2), Set.of(), here))
        .hasValue(new Supersession.Cause(Supersession.Kind.LATER_DIRECTIVE, 2));
  }
}
