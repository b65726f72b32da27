package org.sdlshsm.keyloader.tls;

import java.security.PublicKey;
import java.util.Base64;
import java.util.HexFormat;
import java.util.List;
import org.bouncycastle.crypto.digests.SHA256Digest;

/** Public keys and what is signed with them, as other tools show them. */
public final class Pem {
  private Pem() {}

  public static List<String> lines(String kind, byte[] der) {
    String body = Base64.getMimeEncoder(64, new byte[] {'\n'}).encodeToString(der);
    return ("-----BEGIN " + kind + "-----\n" + body + "\n-----END " + kind + "-----")
        .lines()
        .toList();
  }

  /** The SHA-256 of the DER public key, which is what {@code openssl} can compute. */
  public static String fingerprint(PublicKey key) {
    byte[] der = key.getEncoded();
    SHA256Digest digest = new SHA256Digest();
    byte[] hash = new byte[digest.getDigestSize()];
    digest.update(der, 0, der.length);
    digest.doFinal(hash, 0);
    return HexFormat.of().formatHex(hash);
  }
}
