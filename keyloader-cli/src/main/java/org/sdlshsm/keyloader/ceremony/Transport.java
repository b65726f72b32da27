package org.sdlshsm.keyloader.ceremony;

import java.util.Base64;
import java.util.HexFormat;
import java.util.List;
import java.util.Locale;
import org.bouncycastle.crypto.digests.SHA256Digest;
import org.sdlshsm.hsm.token.TransportKey;

/** A station's one transport key, as its senders see it. */
final class Transport {
  /** The digit is the version of the key's form. */
  static final String LABEL = "sdls-transport-1";

  private Transport() {}

  /** The SHA-256 of the DER public key, which is what {@code openssl} can compute. */
  static String fingerprint(TransportKey key) {
    byte[] der = key.publicKey().getEncoded();
    SHA256Digest digest = new SHA256Digest();
    byte[] hash = new byte[digest.getDigestSize()];
    digest.update(der, 0, der.length);
    digest.doFinal(hash, 0);
    return HexFormat.of().formatHex(hash);
  }

  static List<String> pem(TransportKey key) {
    String body =
        Base64.getMimeEncoder(64, new byte[] {'\n'}).encodeToString(key.publicKey().getEncoded());
    return ("-----BEGIN PUBLIC KEY-----\n" + body + "\n-----END PUBLIC KEY-----").lines().toList();
  }

  /** The {@code openssl pkeyutl} options that the token needs. */
  static String opensslOptions(TransportKey key) {
    String hash = key.hashes().get(0).name().toLowerCase(Locale.ROOT);
    return "-pkeyopt rsa_padding_mode:oaep -pkeyopt rsa_oaep_md:"
        + hash
        + " -pkeyopt rsa_mgf1_md:"
        + hash;
  }
}
