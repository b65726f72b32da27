package org.sdlshsm.keys;

import java.time.Instant;

/** What the store knows of a key. Nothing here is secret. */
public record Key(KeyLabel label, KeyState state, KeyIdentity identity, Instant created) {
  public int id() {
    return label.id();
  }

  public KeyType type() {
    return label.usage().type();
  }

  public String kcv() {
    return identity.kcv();
  }

  public String fingerprint() {
    return identity.fingerprint();
  }

  @Override
  public String toString() {
    return "key " + id();
  }
}
