package org.sdlshsm.api;

/** The configuration or an input file is wrong. The message gives the place and the fix. */
public final class ConfigurationException extends RuntimeException {
  private static final long serialVersionUID = 1L;

  /** A fault with its place and its fix. */
  public ConfigurationException(String message) {
    super(message);
  }

  /** A fault that {@code cause} gives rise to. */
  public ConfigurationException(String message, Throwable cause) {
    super(message, cause);
  }
}
