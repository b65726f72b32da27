package org.sdlshsm.scps.protocol;

import org.sdlshsm.frame.Names;

/** Why a request was refused or a PDU discarded. It is for this end alone (4.2.2.3). */
public final class Refusal extends Exception {
  private static final long serialVersionUID = 1L;

  /** The names are stored, and shown to users. */
  public enum Cause {
    NO_SA,
    NO_KEY,
    EXPIRED,
    EXHAUSTED,
    MALFORMED,
    UNVERIFIED,
    BAD_ADDRESS,
    BAD_LABEL,
    NO_SERVICE,
    NO_ROUTE;

    @Override
    public String toString() {
      return Names.of(this);
    }
  }

  private final Cause why;

  public Refusal(Cause why, String reason) {
    super(why + ": " + reason, null, false, false);
    this.why = why;
  }

  /** One answer for a bad ICV, bad padding and bad flags, so that none can be told from another. */
  static Refusal unverified() {
    return new Refusal(
        Cause.UNVERIFIED, "the PDU was altered, or made under other keys or another SA");
  }

  public Cause why() {
    return why;
  }
}
