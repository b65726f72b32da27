package org.sdlshsm.ep;

import java.util.List;
import java.util.Optional;
import java.util.Set;
import org.sdlshsm.ep.pdu.Procedure;

/** The one rule for whether a kept directive is out of date, so that a resend could do harm. */
final class Supersession {
  private Supersession() {}

  /**
   * The subject at this end.
   *
   * @param inUse for a key, whether an SA has it; for an SA, whether its keys have carried a frame
   * @param passed whether frames have gone past the counter that the directive sets
   * @param otherKeys whether the SA's keys are not those for which the directive sets a counter
   */
  record Here(ReportedState state, boolean inUse, boolean passed, boolean otherKeys) {}

  /** Why a directive is out of date. {@code directive} is the later one, or 0 if there is none. */
  record Cause(Kind kind, long directive) {}

  enum Kind {
    LATER_DIRECTIVE,
    LOCAL_CHANGE,
    COUNTER_PASSED
  }

  /**
   * Empty if the effect may be sent again.
   *
   * @param later the later effects on its subject, in order
   * @param rivals the later Start SAs that gave its channels to other SAs
   * @param following the directives that are resent after it, in the same command
   */
  static Optional<Cause> of(
      Effect effect, List<Effect> later, List<Effect> rivals, Set<Long> following, Here here) {
    List<Effect> overriding =
        later.stream()
            .filter(
                next ->
                    effect.isUndoneBy(next)
                        || (!effect.pending() && effect.changesState() && next.changesState()))
            .toList();
    // A lost series may go again whole. If it had arrived, its first steps would undo its last.
    // On the return link, the Recipient may have sent under a new key without being heard.
    boolean mayBeInUse =
        here.inUse()
            || (effect.subject().kind() == Subject.Kind.RETURN_SA
                && later.stream().anyMatch(next -> next.procedure() == Procedure.REKEY_SA));
    boolean mayBeLost =
        effect.pending() && (effect.outcome() == DirectiveOutcome.CONTRADICTED || !mayBeInUse);
    for (List<Effect> effects : List.of(overriding, rivals)) {
      for (Effect next : effects) {
        if (!mayBeLost || !following.contains(next.number())) {
          return Optional.of(new Cause(Kind.LATER_DIRECTIVE, next.number()));
        }
      }
    }
    return overriding.isEmpty() ? byThisEnd(effect, here) : Optional.empty();
  }

  private static Optional<Cause> byThisEnd(Effect effect, Here here) {
    boolean meantToDiffer = effect.remoteOnly() && effect.pending();
    boolean undone = effect.changesState() && effect.transition().isUndoneAt(here.state());
    if (!meantToDiffer && (undone || here.otherKeys())) {
      return Optional.of(new Cause(Kind.LOCAL_CHANGE, 0));
    }
    // A Recipient that has lost its own record would use those IVs, or accept those frames, again.
    boolean setsCounter =
        effect.procedure() == Procedure.REKEY_SA || effect.procedure() == Procedure.SET_ARSN;
    boolean reachedRecipient =
        !effect.pending() || effect.subject().kind() == Subject.Kind.RETURN_SA;
    return setsCounter && reachedRecipient && here.passed()
        ? Optional.of(new Cause(Kind.COUNTER_PASSED, 0))
        : Optional.empty();
  }
}
