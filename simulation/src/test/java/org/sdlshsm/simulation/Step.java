package org.sdlshsm.simulation;

import java.util.function.Consumer;

/** An operation with all its choices made. It can run in any mission, and do nothing there. */
record Step(int number, String operation, Consumer<Mission> action) {
  @Override
  public String toString() {
    return "step " + number + ": " + operation;
  }
}
