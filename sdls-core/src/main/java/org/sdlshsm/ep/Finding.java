package org.sdlshsm.ep;

/** One thing that the Initiator learns from a reply. */
public record Finding(Kind kind, String text) {
  /** How much it matters. */
  public enum Kind {
    /** What the reply says, or that all is as expected. */
    FINE,
    /** The two ends are not in the same state. */
    DIFFERS,
    /** The reply is bad, or reports a failure. */
    FAILED
  }

  static Finding fine(String text) {
    return new Finding(Kind.FINE, text);
  }

  static Finding differs(String text) {
    return new Finding(Kind.DIFFERS, text);
  }

  static Finding failed(String text) {
    return new Finding(Kind.FAILED, text);
  }
}
