package org.sdlshsm.frame;

import org.sdlshsm.api.Status;

/** Ends the work on one frame. It becomes a result, and never reaches a user as an exception. */
public final class BadFrame extends Exception {
  private static final long serialVersionUID = 1L;

  private final Status status;
  private final String reason;

  public BadFrame(Status status, String reason) {
    super(reason, null, false, false);
    this.status = status;
    this.reason = reason;
  }

  public static BadFrame malformed(String reason) {
    return new BadFrame(Status.MALFORMED, reason);
  }

  public static BadFrame foreign(int scid, int linkScid) {
    return new BadFrame(
        Status.INVALID_SPI, "it is for spacecraft " + scid + ", and this link is for " + linkScid);
  }

  /** A frame that would not have the link's {@code fixed} length with {@code growth} more. */
  public static BadFrame wrongLength(long length, int fixed, int growth) {
    return malformed(
        "it has "
            + length
            + " octets, where this link and channel need "
            + (fixed - growth)
            + (growth == 0
                ? ""
                : ", which leaves " + growth + " for the Security Header and Trailer"));
  }

  public Status status() {
    return status;
  }

  public String reason() {
    return reason;
  }
}
