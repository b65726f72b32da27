package org.sdlshsm.refusal;

/** Something failed its check: a key's check value, or a PDU. Nothing changed. */
public final class RejectedException extends RuntimeException {
  private static final long serialVersionUID = 1L;

  /** A rejection with its cause and its fix. */
  public RejectedException(String message) {
    super(message);
  }
}
