package org.sdlshsm.api;

/** The store failed, or may not be used: it is stale, or another process has the link. */
public final class StoreException extends RuntimeException {
  private static final long serialVersionUID = 1L;

  /** A fault with its cause and its fix. */
  public StoreException(String message) {
    super(message);
  }

  /** A fault that {@code cause} gives rise to. */
  public StoreException(String message, Throwable cause) {
    super(message, cause);
  }
}
