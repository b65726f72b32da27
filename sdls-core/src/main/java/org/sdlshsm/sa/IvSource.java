package org.sdlshsm.sa;

import org.sdlshsm.frame.Names;

/** Who chooses an SA's IVs. */
public enum IvSource {
  /** They count up, and the {@link IvLedger} keeps each to one use. */
  COUNTER,
  /** The sender's token draws each at random, as HSMs in FIPS mode insist on doing. */
  TOKEN;

  @Override
  public String toString() {
    return Names.of(this);
  }
}
