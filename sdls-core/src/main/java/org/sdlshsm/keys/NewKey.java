package org.sdlshsm.keys;

import org.jspecify.annotations.Nullable;
import org.sdlshsm.hsm.token.KeySpec;
import org.sdlshsm.hsm.token.SealedKey;

/**
 * A key that is about to be put in the token.
 *
 * @param kcv the check value that it must turn out to have, if one is known
 */
public record NewKey(KeyLabel label, Maker maker, @Nullable String kcv) {
  /** Makes one of the key's token objects. */
  @FunctionalInterface
  public interface Maker {
    /** Makes object number {@code part}, from 0, as {@code spec} describes it. */
    SealedKey make(int part, KeySpec spec);
  }
}
