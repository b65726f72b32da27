package org.sdlshsm.keyloader.ceremony;

import java.util.List;
import java.util.Locale;
import org.sdlshsm.hsm.token.TransportKey;
import org.sdlshsm.keyloader.tls.Pem;

/** A station's one transport key, as its senders see it. */
final class Transport {
  /** The digit is the version of the key's form. */
  static final String LABEL = "sdls-transport-1";

  private Transport() {}

  static String fingerprint(TransportKey key) {
    return Pem.fingerprint(key.publicKey());
  }

  static List<String> pem(TransportKey key) {
    return Pem.lines("PUBLIC KEY", key.publicKey().getEncoded());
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
