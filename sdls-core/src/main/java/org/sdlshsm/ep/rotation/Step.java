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

  boolean undoes() {
    return !isBefore(RESTORE);
  }
}
