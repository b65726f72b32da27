package org.sdlshsm.keyloader.keyfile;

/** What is wrong with a file or a cell, and the fix. Whoever catches it adds the place. */
public final class BadInput extends Exception {
  private static final long serialVersionUID = 1L;

  public BadInput(String problem) {
    super(problem, null, false, false);
  }
}
