package org.sdlshsm.ep.rotation;

/** What a rotation does next. Each step can be begun again after any interruption. */
public enum Step {
  CHECK,
  UPLOAD,
  ACTIVATE,
  VERIFY,
  REKEY,
  START,
  PROVE,
  STOP,
  EXPIRE,
  DEACTIVATE,
  DESTROY,

  // The way back, for a rotation that is abandoned.
  RESTORE,
  RELEASE,
  WITHDRAW;

  boolean isBefore(Step other) {
    return compareTo(other) < 0;
  }

  /** Whether it counts on the new SA being at work, while the old one is not yet gone. */
  boolean needsNewSa() {
    return this == PROVE || this == STOP || this == EXPIRE;
  }

  boolean undoes() {
    return !isBefore(RESTORE);
  }
}
