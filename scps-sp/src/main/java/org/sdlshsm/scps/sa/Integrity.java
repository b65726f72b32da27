package org.sdlshsm.scps.sa;

import org.sdlshsm.frame.InvalidField;
import org.sdlshsm.hsm.token.MacAlgorithm;

/** integ_alg_id, integ_key and integ_alg_ICV_length. */
public record Integrity(MacAlgorithm algorithm, KeyUse key, int icvLength) {
  /** As NIST SP 800-38B advises against guessing. */
  private static final int SHORTEST = 8;

  public Integrity {
    if (icvLength < SHORTEST || icvLength > algorithm.length()) {
      throw new InvalidField(
          "icv-length", "is " + icvLength + "; use " + SHORTEST + " to " + algorithm.length());
    }
  }
}
