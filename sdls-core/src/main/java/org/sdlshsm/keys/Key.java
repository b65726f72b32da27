package org.sdlshsm.keys;

import java.time.Instant;
import org.jspecify.annotations.Nullable;
import org.sdlshsm.audit.Event;
import org.sdlshsm.audit.Operation;

/**
 * What the store knows of a key. Nothing here is secret.
 *
 * @param expires the end of its cryptoperiod, if it has one
 */
public record Key(
    KeyLabel label,
    KeyState state,
    KeyIdentity identity,
    Instant created,
    @Nullable Instant expires) {
  /** A key that has no cryptoperiod. */
  public Key(KeyLabel label, KeyState state, KeyIdentity identity, Instant created) {
    this(label, state, identity, created, null);
  }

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

  public Key in(KeyState other) {
    return new Key(label, other, identity, created, expires);
  }

  /** An audit event about this key. */
  public Event event(Operation operation, String detail) {
    return Event.done(operation, detail).about(id(), kcv());
  }

  @Override
  public String toString() {
    return "key " + id();
  }
}
