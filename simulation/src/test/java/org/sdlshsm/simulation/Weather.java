package org.sdlshsm.simulation;

/**
 * What the link does to one step's frames, which it counts in both directions together.
 *
 * @param at the frame that it does it to, from 0
 */
record Weather(Fate fate, int at) {
  static final Weather CLEAR = new Weather(Fate.ARRIVES, 0);

  enum Fate {
    ARRIVES,
    DROPPED,
    DUPLICATED,
    DELAYED,
    /** Dropped, with all that follow it in the step. */
    CUT_OFF
  }

  Fate of(int frame) {
    return frame == at || (fate == Fate.CUT_OFF && frame > at) ? fate : Fate.ARRIVES;
  }

  boolean withholds() {
    return fate != Fate.ARRIVES && fate != Fate.DUPLICATED;
  }
}
