package org.sdlshsm.keyloader.keyfile;

import java.util.Arrays;
import java.util.Optional;
import org.sdlshsm.keys.KeyType;

/** The key ring's rule on lengths, asked early so that the answer can name a line. */
final class KeyLengths {
  private KeyLengths() {}

  /** Why a key of this type cannot have this many octets, and the fix; empty if it can. */
  static Optional<String> problem(KeyType type, int octets) {
    try {
      type.requireLength(octets);
      return Optional.empty();
    } catch (IllegalArgumentException e) {
      return Optional.of("the key " + e.getMessage());
    }
  }

  static boolean allows(KeyType type, int octets) {
    return problem(type, octets).isEmpty();
  }

  /** Returns {@code key}, or wipes it and throws. */
  static byte[] require(KeyType type, byte[] key) throws BadInput {
    Optional<String> problem = problem(type, key.length);
    if (problem.isPresent()) {
      Arrays.fill(key, (byte) 0);
      throw new BadInput(problem.get());
    }
    return key;
  }
}
