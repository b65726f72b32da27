package org.sdlshsm.engine;

import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.OptionalInt;
import java.util.Set;
import org.sdlshsm.hsm.TokenException;
import org.sdlshsm.hsm.token.KeySpec;
import org.sdlshsm.hsm.token.KnownAnswer;
import org.sdlshsm.hsm.token.MacAlgorithm;
import org.sdlshsm.hsm.token.SealedKey;
import org.sdlshsm.hsm.token.Session;
import org.sdlshsm.hsm.token.Token;
import org.sdlshsm.sa.Algorithm;
import org.sdlshsm.sa.IvSource;
import org.sdlshsm.sa.SaParameters;
import org.sdlshsm.sa.SecurityAssociation;

/** An SA's cryptography, on a secured frame (355.0-B-2 4.2.3, 4.2.4). */
final class Transform {
  private final SaParameters sa;
  private final Algorithm algorithm;

  /** None, one, or the cipher's and then the MAC's. */
  private final List<SealedKey> keys;

  Transform(SaParameters sa, List<SealedKey> keys) {
    this.sa = sa;
    this.algorithm = sa.algorithm();
    this.keys = keys;
  }

  /** Has the token pass the known-answer tests that {@link #protect} would run. */
  void requireTested(Session session, int data) {
    if (algorithm.isGalois()) {
      boolean secret = algorithm.encrypts() && data > 0;
      session.require(KnownAnswer.gcm(true, secret, sa.wholeIvLength(), sa.macLength(), true));
      return;
    }
    if (algorithm.encrypts()) {
      session.require(
          algorithm.cipher() == Algorithm.Cipher.AES_CTR ? KnownAnswer.CTR : KnownAnswer.CBC);
    }
    if (algorithm.authenticates()) {
      session.require(KnownAnswer.mac(mac()));
    }
  }

  /**
   * Encrypts the data field, which starts where {@code mask} ends, then writes the MAC after it.
   */
  void protect(Session session, byte[] frame, byte[] mask, byte[] iv, int data) {
    int start = mask.length;
    int end = start + data;
    if (sa.ivSource() == IvSource.TOKEN) {
      sealUnderTokenIv(session, frame, mask, end);
      return;
    }
    if (algorithm.isGalois()) {
      int secret = algorithm.encrypts() ? start : end;
      session.sealGcm(
          keys.get(0),
          iv,
          masked(frame, mask, secret),
          frame,
          secret,
          end - secret,
          sa.macLength());
      return;
    }
    if (algorithm.cipher() == Algorithm.Cipher.AES_CTR) {
      session.ctr(keys.get(0), counterBlock(iv), frame, start, data);
    } else if (algorithm.cipher() == Algorithm.Cipher.AES_CBC) {
      session.encryptCbc(keys.get(0), iv, frame, start, data);
    }
    if (algorithm.authenticates()) {
      System.arraycopy(
          session.mac(macKey(), mac(), masked(frame, mask, end)), 0, frame, end, sa.macLength());
    }
  }

  /** The mask leaves the IV out, so its field is filled in last, with the one that was used. */
  private void sealUnderTokenIv(Session session, byte[] frame, byte[] mask, int end) {
    int secret = algorithm.encrypts() ? mask.length : end;
    byte[] iv = session.drawGcmIv(sa.ivLength());
    session.sealGcmOrPick(
        keys.get(0), iv, masked(frame, mask, secret), frame, secret, end - secret, sa.macLength());
    System.arraycopy(
        iv, 0, frame, mask.length - sa.headerLength() + SaParameters.SPI_LENGTH, iv.length);
  }

  /**
   * Checks the MAC and, only if it is right, writes the clear data field into {@code clear}, from
   * {@code at}. The frame is not changed.
   */
  boolean open(
      Session session, byte[] frame, byte[] mask, byte[] iv, int data, byte[] clear, int at) {
    int start = mask.length;
    int end = start + data;
    if (algorithm.isGalois() && algorithm.encrypts()) {
      return session.openGcm(
          keys.get(0),
          iv,
          masked(frame, mask, start),
          frame,
          start,
          data,
          sa.macLength(),
          clear,
          at);
    }
    if (algorithm.authenticates() && !isAuthentic(session, frame, masked(frame, mask, end), iv)) {
      return false;
    }
    System.arraycopy(frame, start, clear, at, data);
    if (algorithm.cipher() == Algorithm.Cipher.AES_CTR) {
      session.ctr(keys.get(0), counterBlock(iv), clear, at, data);
    } else if (algorithm.cipher() == Algorithm.Cipher.AES_CBC) {
      session.decryptCbc(keys.get(0), iv, clear, at, data);
    }
    return true;
  }

  private boolean isAuthentic(Session session, byte[] frame, byte[] payload, byte[] iv) {
    byte[] mac = Arrays.copyOfRange(frame, payload.length, payload.length + sa.macLength());
    return algorithm.isGalois()
        ? session.openGcm(keys.get(0), iv, payload, mac, 0, 0, mac.length)
        : session.verifyMac(macKey(), mac(), payload, mac);
  }

  /**
   * Does a frame's work with a throwaway key wherever an IV would be spent. A token that cannot do
   * it is found out here, where a failure costs no counter.
   */
  void rehearse(Token token, SecurityAssociation owner) {
    if (keys.isEmpty()) {
      return;
    }
    try (SealedKey standIn = token.keys().temporary(Set.of(KeySpec.Use.ENCRYPT));
        Session session = token.session()) {
      if (algorithm.isGalois()) {
        requireIvSource(token, session, owner);
      }
      List<SealedKey> cast = new ArrayList<>(keys);
      if (algorithm.usesIv()) {
        session.mac(keys.get(0), MacAlgorithm.AES_CMAC, new byte[SaParameters.BLOCK]);
        cast.set(0, standIn);
      }
      int header = sa.ivSource() == IvSource.TOKEN ? sa.headerLength() : 1;
      byte[] frame = new byte[header + SaParameters.BLOCK + sa.macLength()];
      new Transform(sa, cast)
          .protect(
              session, frame, new byte[header], new byte[sa.wholeIvLength()], SaParameters.BLOCK);
    }
  }

  private void requireIvSource(Token token, Session session, SecurityAssociation owner) {
    OptionalInt picked = session.pickedGcmIvLength(sa.wholeIvLength());
    if (picked.isPresent() && (sa.countsIvs() || picked.getAsInt() != sa.ivLength())) {
      throw new TokenException(
          owner
              + " cannot send, since token '"
              + token.info().label()
              + "' picks its own GCM IVs, of "
              + picked.getAsInt()
              + " octets. Either give both ends a new SA with iv-source: token, iv-length: "
              + picked.getAsInt()
              + " and an sn-length, or have the HSM's administrator allow IVs from outside");
    }
  }

  /** The Authentication Payload: the frame up to {@code end}, ANDed with the mask. */
  private static byte[] masked(byte[] frame, byte[] mask, int end) {
    byte[] payload = Arrays.copyOf(frame, end);
    for (int at = 0; at < mask.length; at++) {
      payload[at] &= mask[at];
    }
    return payload;
  }

  private byte[] counterBlock(byte[] iv) {
    return ByteBuffer.allocate(SaParameters.BLOCK).put(iv).putInt((int) sa.firstBlock()).array();
  }

  private SealedKey macKey() {
    return keys.get(keys.size() - 1);
  }

  private MacAlgorithm mac() {
    return switch (algorithm.mac()) {
      case AES_CMAC -> MacAlgorithm.AES_CMAC;
      case HMAC_SHA256 -> MacAlgorithm.HMAC_SHA256;
      case HMAC_SHA384 -> MacAlgorithm.HMAC_SHA384;
      case HMAC_SHA512 -> MacAlgorithm.HMAC_SHA512;
      case NONE, AES_GMAC -> throw new IllegalStateException(algorithm + " has no separate MAC");
    };
  }
}
