package org.sdlshsm.ep;

import static org.sdlshsm.ep.DirectiveOutcome.CONFIRMED;
import static org.sdlshsm.ep.DirectiveOutcome.CONTRADICTED;
import static org.sdlshsm.ep.DirectiveOutcome.UNKNOWN;

import java.math.BigInteger;
import java.util.ArrayList;
import java.util.EnumSet;
import java.util.List;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * The one rule for what a reply shows of a directive. The procedures have no acknowledgements, and
 * any directive may have been lost or refused. So one is confirmed only if the Recipient could not
 * have come from its last known state to the reported one without it.
 */
final class Confirmation {
  /** More frames than any link sends between a directive's two queries. */
  private static final BigInteger MOST_FRAMES = BigInteger.ONE.shiftLeft(20);

  /** The subject's changes of state, in order of issue. */
  private final List<Effect> history;

  private final Evidence evidence;

  /** The directives that may have arrived between the last known state and the reply. */
  private final List<Effect> candidates;

  /**
   * What is known of one key or SA.
   *
   * @param before its last known state at the Recipient; null if there is none
   * @param shown its state in the reply
   * @param asked the query's number. The reply says nothing of later directives
   * @param since if {@code before} was reported just ahead of some directives, when these were
   *     sent; otherwise 0
   * @param proven a directive whose effect the reply shows in another way, as Key Verification
   *     shows an OTAR's; or null
   * @param doubts why a directive that fits the reply may still not be its cause
   */
  record Evidence(
      @Nullable ReportedState before,
      ReportedState shown,
      long asked,
      long since,
      @Nullable Effect proven,
      Set<Doubt> doubts) {}

  enum Doubt {
    /** No reply has given {@code before}: it is only where the directives should have begun. */
    PRESUMED,
    /** Another SA may have taken a sender's channels, which leaves it as Stop SA would. */
    TAKEOVER
  }

  /** What a reply makes of one pending effect. */
  record Judgement(Effect effect, DirectiveOutcome outcome, boolean pending) {}

  Confirmation(List<Effect> history, Evidence evidence) {
    this.history = history.stream().filter(Effect::changesState).toList();
    this.evidence = evidence;
    this.candidates =
        this.history.stream().filter(e -> e.pending() && e.sent() >= evidence.since()).toList();
  }

  /** A judgement for each pending effect that was issued before the query, in order. */
  List<Judgement> judge() {
    List<Effect> seen =
        history.stream().filter(e -> e.pending() && e.number() < evidence.asked()).toList();
    int settled = 0;
    for (int count = 1; count <= seen.size(); count++) {
      if (needsNoMore(seen.subList(0, count))) {
        settled = count;
      }
    }
    List<Judgement> judgements = new ArrayList<>();
    for (Effect effect : seen) {
      DirectiveOutcome outcome = outcome(effect);
      boolean pending = outcome != CONFIRMED && judgements.size() >= settled;
      // A presumption is enough to stop waiting for a directive, but confirms nothing.
      boolean presumed = evidence.doubts().contains(Doubt.PRESUMED) && !isProven(effect);
      judgements.add(
          new Judgement(effect, outcome == CONFIRMED && presumed ? UNKNOWN : outcome, pending));
    }
    return judgements;
  }

  /** The Recipient is where the last of these puts it, and has all that the others left hidden. */
  private boolean needsNoMore(List<Effect> effects) {
    Effect last = effects.get(effects.size() - 1);
    return (outcome(last) == CONFIRMED || last.transition().to == evidence.shown())
        && effects.stream()
            .filter(e -> e.transition().hidesData() && !e.wasConfirmed() && outcome(e) != CONFIRMED)
            .allMatch(e -> after(e, effects).stream().anyMatch(later -> replaces(later, e)));
  }

  private static boolean replaces(Effect later, Effect earlier) {
    return earlier.isUndoneBy(later) || earlier.repeats(later);
  }

  private DirectiveOutcome outcome(Effect effect) {
    if (!candidates.contains(effect)) {
      return effect.outcome();
    }
    Transition change = effect.transition();
    ReportedState before = evidence.before();
    boolean byTakeover =
        change == Transition.STOP
            && evidence.doubts().contains(Doubt.TAKEOVER)
            && (evidence.since() == 0 || before == ReportedState.KEYED);
    if (!byTakeover && (isProven(effect) || isShown(effect))) {
      return CONFIRMED;
    }
    boolean couldStart =
        byTakeover
            || evidence.since() == 0
            || before == null
            || reach(before, candidates).stream().anyMatch(change::startsAt);
    return couldStart && leads(change.to, after(effect, history)) ? UNKNOWN : CONTRADICTED;
  }

  private boolean isProven(Effect effect) {
    Effect proven = evidence.proven();
    return proven != null
        && (effect.number() == proven.number()
            || isNeeded(effect, proven.transition().to, after(proven, candidates)));
  }

  private boolean isShown(Effect effect) {
    ReportedState before = evidence.before();
    if (before == null) {
      return false;
    }
    if (leads(before, candidates)) {
      return isNeeded(effect, before, candidates);
    }
    // Something else has changed it too, so only an effect that is in full view counts.
    return !effect.transition().hidesData() && effect.transition().to == evidence.shown();
  }

  private boolean isNeeded(Effect effect, ReportedState start, List<Effect> among) {
    return leads(start, among)
        && !leads(start, among.stream().filter(other -> !areOne(effect, other)).toList());
  }

  /** A directive that was issued twice in a row has one effect, whichever copy arrived. */
  private boolean areOne(Effect one, Effect other) {
    long first = Math.min(one.number(), other.number());
    long last = Math.max(one.number(), other.number());
    return history.stream()
        .filter(e -> e.number() >= first && e.number() <= last)
        .allMatch(one::repeats);
  }

  private boolean leads(ReportedState start, List<Effect> effects) {
    return reach(start, effects).contains(evidence.shown());
  }

  /** The states to which these could lead. With resends, they may arrive in any order. */
  private static Set<ReportedState> reach(ReportedState start, List<Effect> effects) {
    List<Transition> changes = effects.stream().map(Effect::transition).distinct().toList();
    Set<ReportedState> reached = EnumSet.of(start);
    boolean grew = true;
    while (grew) {
      grew =
          reached.addAll(
              changes.stream()
                  .filter(change -> reached.stream().anyMatch(change::startsAt))
                  .map(change -> change.to)
                  .toList());
    }
    return reached;
  }

  private static List<Effect> after(Effect effect, List<Effect> effects) {
    return effects.stream().filter(other -> other.number() > effect.number()).toList();
  }

  /**
   * The same rule for Set ARSN, whose counter moves on with each frame. Each value is a last used.
   *
   * @param before the Recipient's just ahead of the directive, if it was asked
   * @param sentHere this end's, if it is the sender
   */
  static DirectiveOutcome ofCounter(
      BigInteger set,
      BigInteger shown,
      @Nullable BigInteger before,
      @Nullable BigInteger sentHere) {
    if (shown.compareTo(set) < 0 || (sentHere != null && shown.compareTo(sentHere.max(set)) > 0)) {
      return CONTRADICTED;
    }
    if (before == null || before.equals(set)) {
      return UNKNOWN;
    }
    if (before.compareTo(set) > 0) {
      return shown.compareTo(before) < 0 ? CONFIRMED : CONTRADICTED;
    }
    // This end's own frames start above the value. The Recipient's can run up to it.
    boolean byFrames =
        sentHere == null ? set.subtract(before).compareTo(MOST_FRAMES) <= 0 : !shown.equals(set);
    return byFrames ? UNKNOWN : CONFIRMED;
  }
}
