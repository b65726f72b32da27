package org.sdlshsm.api;

import java.util.Locale;

/** The service that a frame was given (355.0-B-2 4.2.2.4). */
public enum Protection {
  /** Secret, unaltered and from a holder of the key. */
  AUTHENTICATED_ENCRYPTION,
  /** Unaltered and from a holder of the key, but readable. */
  AUTHENTICATION,
  /** Secret, but anyone could have altered or repeated it. */
  ENCRYPTION,
  /** Nothing: a clear SA, or a frame that carries no security header. */
  NONE;

  /** Whether a forged or altered frame is refused. */
  public boolean authenticates() {
    return this == AUTHENTICATED_ENCRYPTION || this == AUTHENTICATION;
  }

  /** The name used in reports, such as {@code authenticated-encryption}. */
  @Override
  public String toString() {
    return name().toLowerCase(Locale.ROOT).replace('_', '-');
  }
}
