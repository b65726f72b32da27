package org.sdlshsm.hsm.token;

import java.util.Arrays;
import java.util.Set;

/** A key on its way into the token. It can be checked first, and leaves nothing until stored. */
public interface PendingKey extends AutoCloseable {
  /** The key as a sealed session object, which the caller closes. */
  SealedKey trial(Set<KeySpec.Use> uses);

  SealedKey store(KeySpec spec);

  /** Wipes or destroys whatever held the key meanwhile. */
  @Override
  default void close() {}

  /** A key that the host has in clear. Closing it wipes {@code value}. */
  static PendingKey clear(Token token, KeySpec.Kind kind, byte[] value) {
    return new PendingKey() {
      @Override
      public SealedKey trial(Set<KeySpec.Use> uses) {
        return token.keys().temporary(kind, uses, value);
      }

      @Override
      public SealedKey store(KeySpec spec) {
        return token.keys().create(spec, value);
      }

      @Override
      public void close() {
        Arrays.fill(value, (byte) 0);
      }
    };
  }
}
