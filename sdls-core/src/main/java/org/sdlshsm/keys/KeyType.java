package org.sdlshsm.keys;

import org.sdlshsm.frame.Names;

/** What a key is for. It never changes. */
public enum KeyType {
  /** Carries session keys over the air, and never protects a frame. */
  MASTER,
  /** A session key for the AES algorithms. */
  AES,
  /** A session key for HMAC. */
  HMAC;

  /** Refuses a length, in octets, that such a key cannot have. */
  public void requireLength(int length) {
    boolean aes = length == 16 || length == 24 || length == 32;
    String fix =
        switch (this) {
          case MASTER ->
              aes || length == 64
                  ? null
                  : "64 for the key-wrap profile, or 16, 24 or 32 for the baseline";
          case AES -> aes ? null : "16, 24 or 32";
          case HMAC -> length >= 16 && length <= 128 ? null : "16 to 128";
        };
    if (fix != null) {
      throw new IllegalArgumentException(
          "has " + length + " octets; a key of type " + this + " has " + fix);
    }
  }

  @Override
  public String toString() {
    return Names.of(this);
  }
}
