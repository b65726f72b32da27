package org.sdlshsm.keys;

import org.sdlshsm.frame.Names;

/** Where a key is in its life. It only ever moves down this list. */
public enum KeyState {
  PRE_ACTIVE,
  /** The only state in which a key protects or accepts live frames. */
  ACTIVE,
  /** Still reads recordings. */
  DEACTIVATED,
  COMPROMISED,
  DESTROYED;

  @Override
  public String toString() {
    return Names.of(this);
  }
}
