package org.sdlshsm.keys;

import java.util.List;
import java.util.Set;
import org.sdlshsm.frame.Names;
import org.sdlshsm.hsm.token.KeySpec;

/** The one job that a key is loaded for, which decides what the token lets it do. */
public enum KeyUsage {
  AES,
  HMAC,
  /** A master key of two halves: the first wraps, and the second authenticates. */
  KEY_WRAP,
  /** A master key that wraps and unwraps with GCM inside the token. */
  BASELINE,
  /** A master key that encrypts and decrypts with GCM, so that session keys cross the host. */
  HOST_TRANSIT;

  static final String MAC_HALF = "-mac";

  public KeyType type() {
    return switch (this) {
      case AES -> KeyType.AES;
      case HMAC -> KeyType.HMAC;
      case KEY_WRAP, BASELINE, HOST_TRANSIT -> KeyType.MASTER;
    };
  }

  /** The token objects of such a key. Each may sign, which is how its check value is computed. */
  public List<KeySpec> objects(String label, Role role) {
    boolean ground = role == Role.INITIATOR;
    // The Initiator also opens its own PDUs, to restore their keys into a second token.
    KeySpec.Use unwrap = this == BASELINE ? KeySpec.Use.UNWRAP_BUNDLE : KeySpec.Use.UNWRAP;
    Set<KeySpec.Use> wrapping =
        ground
            ? Set.of(KeySpec.Use.SIGN, unwrap, KeySpec.Use.WRAP)
            : Set.of(KeySpec.Use.SIGN, unwrap);
    Set<KeySpec.Use> ciphering = Set.of(KeySpec.Use.SIGN, KeySpec.Use.DECRYPT, KeySpec.Use.ENCRYPT);
    Set<KeySpec.Use> signing = Set.of(KeySpec.Use.SIGN);
    return switch (this) {
      case AES -> List.of(new KeySpec(label, KeySpec.Kind.AES, ciphering, false));
      case HMAC -> List.of(new KeySpec(label, KeySpec.Kind.HMAC, signing, false));
      case KEY_WRAP -> List.of(master(label, wrapping), master(label + MAC_HALF, signing));
      case BASELINE -> List.of(master(label, wrapping));
      case HOST_TRANSIT ->
          List.of(
              master(label, ground ? ciphering : Set.of(KeySpec.Use.SIGN, KeySpec.Use.DECRYPT)));
    };
  }

  private static KeySpec master(String label, Set<KeySpec.Use> uses) {
    return new KeySpec(label, KeySpec.Kind.AES, uses, true);
  }

  @Override
  public String toString() {
    return Names.of(this);
  }
}
