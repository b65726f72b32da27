package org.sdlshsm.ep;

import static org.sdlshsm.ep.ReportedState.ABSENT;
import static org.sdlshsm.ep.ReportedState.ACTIVE;
import static org.sdlshsm.ep.ReportedState.DEACTIVATED;
import static org.sdlshsm.ep.ReportedState.KEYED;
import static org.sdlshsm.ep.ReportedState.OPERATIONAL;
import static org.sdlshsm.ep.ReportedState.PRE_ACTIVE;
import static org.sdlshsm.ep.ReportedState.UNKEYED;

import java.util.Arrays;
import java.util.Optional;
import org.sdlshsm.ep.pdu.Procedure;

/** The procedures that change the state of a key or an SA (355.1-B-1 3.2.1, 3.3.1). */
enum Transition {
  UPLOAD(Procedure.OTAR, ABSENT, PRE_ACTIVE),
  ACTIVATE(Procedure.KEY_ACTIVATION, PRE_ACTIVE, ACTIVE),
  DEACTIVATE(Procedure.KEY_DEACTIVATION, ACTIVE, DEACTIVATED),
  DESTROY(Procedure.KEY_DESTRUCTION, DEACTIVATED, ABSENT),
  CREATE(Procedure.CREATE_SA, ABSENT, UNKEYED),
  REKEY(Procedure.REKEY_SA, UNKEYED, KEYED),
  START(Procedure.START_SA, KEYED, OPERATIONAL),
  STOP(Procedure.STOP_SA, OPERATIONAL, KEYED),
  EXPIRE(Procedure.EXPIRE_SA, KEYED, UNKEYED),
  DELETE(Procedure.DELETE_SA, UNKEYED, ABSENT);

  private final Procedure procedure;

  /** The state in which it usually starts. */
  final ReportedState from;

  final ReportedState to;

  Transition(Procedure procedure, ReportedState from, ReportedState to) {
    this.procedure = procedure;
    this.from = from;
    this.to = to;
  }

  static Optional<Transition> of(Procedure procedure) {
    return Arrays.stream(values()).filter(one -> one.procedure == procedure).findFirst();
  }

  boolean startsAt(ReportedState state) {
    return state == from || (this == UPLOAD && state == DEACTIVATED);
  }

  /** Whether it sets what no reply shows: a key's value, or an SA's parameters, key or channels. */
  boolean hidesData() {
    return rises() && this != ACTIVATE;
  }

  /** Whether a key or an SA that has since come to this state has lost its effect. */
  boolean isUndoneAt(ReportedState state) {
    return rises() ? state.level < to.level : state.level > to.level;
  }

  private boolean rises() {
    return to.level > from.level;
  }
}
