package org.sdlshsm.keys;

import java.nio.charset.StandardCharsets;
import java.security.MessageDigest;
import java.security.NoSuchAlgorithmException;
import java.util.HexFormat;
import java.util.List;
import java.util.StringJoiner;
import org.sdlshsm.hsm.token.MacAlgorithm;
import org.sdlshsm.hsm.token.SealedKey;
import org.sdlshsm.hsm.token.Session;
import org.sdlshsm.hsm.token.Token;

/**
 * What tells one key from another without revealing it. Both parts are computed in the token; a
 * two-part master key has both halves' values, joined by {@code -}.
 *
 * @param kcv the check value that people compare: 5 octets of the MAC of 16 zero octets
 * @param fingerprint what the store goes by: long enough never to collide, and hashed, so that it
 *     is no valid MAC of anything
 */
public record KeyIdentity(String kcv, String fingerprint) {
  private static final byte[] FINGERPRINT_TEXT =
      "sdls-hsm key fingerprint 1".getBytes(StandardCharsets.US_ASCII);

  public static KeyIdentity of(Token token, KeyUsage usage, List<SealedKey> parts) {
    MacAlgorithm mac = usage == KeyUsage.HMAC ? MacAlgorithm.HMAC_SHA256 : MacAlgorithm.AES_CMAC;
    StringJoiner kcv = new StringJoiner("-");
    StringJoiner fingerprint = new StringJoiner("-");
    try (Session session = token.session()) {
      for (SealedKey part : parts) {
        kcv.add(HexFormat.of().formatHex(session.mac(part, mac, new byte[16]), 0, 5));
        fingerprint.add(
            HexFormat.of().formatHex(sha256(session.mac(part, mac, FINGERPRINT_TEXT)), 0, 16));
      }
    }
    return new KeyIdentity(kcv.toString(), fingerprint.toString());
  }

  /** The identity of a key that the token stores. */
  public static KeyIdentity of(Token token, KeyLabel label) {
    return of(token, label.usage(), label.objects().stream().map(token.keys()::open).toList());
  }

  /** The fingerprint of each part. */
  List<String> parts() {
    return List.of(fingerprint.split("-", -1));
  }

  private static byte[] sha256(byte[] octets) {
    try {
      return MessageDigest.getInstance("SHA-256").digest(octets);
    } catch (NoSuchAlgorithmException e) {
      throw new IllegalStateException("every Java platform has SHA-256", e);
    }
  }
}
