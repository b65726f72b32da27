package org.sdlshsm.keys;

import org.jspecify.annotations.Nullable;

/**
 * How new keys came, for the audit log.
 *
 * @param how in words, such as {@code 3 components, combined on the host}. Never a secret
 * @param clearOnHost whether key bytes, components or shares are in this host's memory. That is
 *     recorded before the token is touched, so it stays on record if the load fails or is killed
 * @param master the master key that they were sent under, if any
 */
public record Origin(String how, boolean clearOnHost, @Nullable Key master) {
  /** Keys that this host never sees. */
  public static Origin sealed(String how) {
    return new Origin(how, false, null);
  }

  /** Keys whose bytes, components or shares pass through this host. */
  public static Origin clear(String how) {
    return new Origin(how, true, null);
  }
}
