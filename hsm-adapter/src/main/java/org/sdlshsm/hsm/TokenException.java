package org.sdlshsm.hsm;

/** The token failed, or may not be used. The message names the cause and the fix. */
public final class TokenException extends RuntimeException {
  private static final long serialVersionUID = 1L;

  /** A fault with no underlying exception. */
  public TokenException(String message) {
    super(message);
  }

  /** A fault that {@code cause} gives rise to. */
  public TokenException(String message, Throwable cause) {
    super(message, cause);
  }
}
