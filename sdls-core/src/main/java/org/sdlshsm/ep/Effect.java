package org.sdlshsm.ep;

import java.util.Arrays;
import org.sdlshsm.ep.pdu.Pdu;
import org.sdlshsm.ep.pdu.Procedure;

/**
 * What one directive does to one subject, and what is known of that.
 *
 * @param number the directive's
 * @param remoteOnly whether it left this end as it was
 * @param sent when it was last sent, counted in directive numbers
 * @param pending whether the Recipient may still need it
 * @param confirmedAt the latest directive when a reply first confirmed it; 0 if none has
 */
record Effect(
    long number,
    Pdu pdu,
    Subject subject,
    boolean remoteOnly,
    long sent,
    DirectiveOutcome outcome,
    boolean pending,
    long confirmedAt) {
  Procedure procedure() {
    return pdu.procedure();
  }

  boolean changesState() {
    return Transition.of(procedure()).isPresent();
  }

  /** Only for one that {@link #changesState}. */
  Transition transition() {
    return Transition.of(procedure()).orElseThrow();
  }

  boolean wasConfirmed() {
    return confirmedAt != 0;
  }

  /** Whether two changes of state would leave the subject alike in every way. */
  boolean repeats(Effect other) {
    return procedure() == other.procedure()
        && (!transition().hidesData() || Arrays.equals(pdu.data(), other.pdu.data()));
  }

  /** Whether nothing is left of this effect after a later one on the same subject. */
  boolean isUndoneBy(Effect later) {
    Procedure next = later.procedure();
    if (changesState()) {
      return later.changesState()
          && (transition().isUndoneAt(later.transition().to)
              || (next == procedure() && !repeats(later)));
    }
    return next == procedure()
        || next == Procedure.DELETE_SA
        || (procedure() == Procedure.SET_ARSN
            && (next == Procedure.REKEY_SA || next == Procedure.EXPIRE_SA));
  }
}
