package org.sdlshsm.sa;

import org.sdlshsm.frame.Names;

/** The states of an SA that exists (355.1-B-1 3.3.1). */
public enum SaState {
  UNKEYED,
  KEYED,
  OPERATIONAL;

  /** The two-bit code of 355.1-B-1 5.5.1, in which 0 is an SA that does not exist. */
  public int code() {
    return switch (this) {
      case UNKEYED -> 1;
      case KEYED -> 2;
      case OPERATIONAL -> 3;
    };
  }

  @Override
  public String toString() {
    return Names.of(this);
  }
}
