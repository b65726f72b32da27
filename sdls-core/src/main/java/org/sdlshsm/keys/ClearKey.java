package org.sdlshsm.keys;

import org.jspecify.annotations.Nullable;

/**
 * A key that a person has given in clear. Its owner wipes {@code value}.
 *
 * @param kcv the check value that it must have, if one was given
 */
public record ClearKey(int id, KeyType type, byte[] value, @Nullable String kcv) {
  @Override
  public String toString() {
    return "key " + id;
  }
}
