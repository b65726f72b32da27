package org.sdlshsm.hsm.token;

import java.util.Arrays;
import org.sdlshsm.hsm.cryptoki.Mechanism;
import org.sdlshsm.hsm.cryptoki.Span;

/**
 * How one token does AES-GCM, as {@link GcmProbe} found it.
 *
 * @param sealing the mechanism that encrypts and wraps
 * @param opening the mechanism that decrypts and unwraps, given the IV as a parameter
 * @param ivBits whether {@code CK_GCM_PARAMS} has the field {@code ulIvBits}
 * @param nullIv whether a token that picks the IV wants no buffer for it, instead of a zeroed one
 * @param ivLength the octets of an IV that the token picks
 */
record GcmDialect(
    long sealing, long opening, boolean ivBits, IvPlace place, boolean nullIv, int ivLength) {

  /** Where the IV that was used is to be found. */
  enum IvPlace {
    /** The token takes the caller's. */
    GIVEN,
    WRITTEN_BACK,
    APPENDED,
    PREPENDED
  }

  boolean picksIv() {
    return place != IvPlace.GIVEN;
  }

  /** The octets that the IV adds to the token's output. */
  int growth() {
    return place == IvPlace.APPENDED || place == IvPlace.PREPENDED ? ivLength : 0;
  }

  /** The token may write into the mechanism's IV, so that is never the caller's own array. */
  Mechanism.Gcm toSeal(byte[] iv, byte[] aad, int tagLength) {
    byte[] offered = picksIv() ? new byte[nullIv ? 0 : iv.length] : iv.clone();
    return new Mechanism.Gcm(sealing, offered, aad, tagLength, ivBits);
  }

  Mechanism.Gcm toOpen(byte[] iv, byte[] aad, int tagLength) {
    return new Mechanism.Gcm(opening, iv, aad, tagLength, ivBits);
  }

  /** The IV that a call with {@code used} has reported. */
  byte[] ivOf(Mechanism.Gcm used, byte[] output) {
    return switch (place) {
      case GIVEN, WRITTEN_BACK -> used.iv();
      case APPENDED -> Arrays.copyOfRange(output, output.length - ivLength, output.length);
      case PREPENDED -> Arrays.copyOf(output, ivLength);
    };
  }

  /** The ciphertext and the tag. */
  Span sealedOf(byte[] output) {
    return new Span(output, place == IvPlace.PREPENDED ? ivLength : 0, output.length - growth());
  }
}
