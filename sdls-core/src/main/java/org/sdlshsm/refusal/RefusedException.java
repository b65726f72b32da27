package org.sdlshsm.refusal;

/** The present state of a key or an SA forbids the request. Nothing changed. */
public final class RefusedException extends RuntimeException {
  private static final long serialVersionUID = 1L;

  /** A refusal with its cause and its fix. */
  public RefusedException(String message) {
    super(message);
  }
}
