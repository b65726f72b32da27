package org.sdlshsm.simulation;

/** A broken promise. It ends the mission. */
final class Violation extends RuntimeException {
  private static final long serialVersionUID = 1L;

  /** Shrinking keeps the kind of a failure, and may change its details. */
  enum Kind {
    IV_REPEATED,
    FRAME_DELIVERED_TWICE,
    FRAME_NEVER_SENT,
    FALSE_CONFIRMATION,
    FALSE_REFUSAL,
    RESEND_CUT_THE_LINK,
    ADVICE_STOPPED_THE_STATION,
    LINK_LOST,
    GATEWAY_HANGS,
    INTERNAL_ERROR
  }

  final Kind kind;

  Violation(Kind kind, String what) {
    super(kind + ": " + what);
    this.kind = kind;
  }
}
