package org.sdlshsm.hsm.token;

import java.util.Set;

/**
 * What a stored key is and may do. Every stored key is also private, sensitive and non-extractable.
 *
 * @param label names the object, and must be unique in the token
 * @param locked whether its attributes are frozen. SoftHSM2 will not copy such a key into a
 *     session, which halves its speed
 */
public record KeySpec(String label, Kind kind, Set<Use> uses, boolean locked) {
  public KeySpec {
    uses = Set.copyOf(uses);
  }

  /** The algorithms that a key is for. */
  public enum Kind {
    AES,
    HMAC
  }

  /** A permission. Deriving is not among them: it lets a key be read out piece by piece. */
  public enum Use {
    ENCRYPT,
    DECRYPT,
    SIGN,
    WRAP,
    /** Unwraps single keys, and only into sealed ones. */
    UNWRAP,
    /** Unwraps a sealed {@link KeyBundle}, from which keys are then cut. */
    UNWRAP_BUNDLE
  }
}
