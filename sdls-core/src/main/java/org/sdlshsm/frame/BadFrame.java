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

  public Status status() {
    return status;
  }

  public String reason() {
    return reason;
  }
}
