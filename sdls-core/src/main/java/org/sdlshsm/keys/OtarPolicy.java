package org.sdlshsm.keys;

import org.jspecify.annotations.Nullable;
import org.sdlshsm.frame.Names;

/**
 * How this station rekeys over the air.
 *
 * @param profile null until the configuration chooses one
 */
public record OtarPolicy(@Nullable Profile profile, boolean allowHostTransit) {
  /** The form of an OTAR PDU. */
  public enum Profile {
    KEY_WRAP,
    BASELINE
  }

  /**
   * The job that a key of this type and length is loaded for. A master key gets exactly one route.
   */
  public KeyUsage usageOf(KeyType type, int length) {
    type.requireLength(length);
    if (type != KeyType.MASTER) {
      return type == KeyType.AES ? KeyUsage.AES : KeyUsage.HMAC;
    }
    Profile byLength = length == 64 ? Profile.KEY_WRAP : Profile.BASELINE;
    if (profile != null && profile != byLength) {
      throw new IllegalArgumentException(
          "has "
              + length
              + " octets, but otar.profile is "
              + Names.of(profile)
              + ", whose master keys have "
              + (profile == Profile.KEY_WRAP ? "64" : "16, 24 or 32")
              + "; change the key or the profile");
    }
    if (byLength == Profile.KEY_WRAP) {
      return KeyUsage.KEY_WRAP;
    }
    return allowHostTransit ? KeyUsage.HOST_TRANSIT : KeyUsage.BASELINE;
  }

  /** The octets of a new key of this type. */
  public int usualLength(KeyType type) {
    return type == KeyType.AES || (type == KeyType.MASTER && profile == Profile.BASELINE) ? 32 : 64;
  }
}
