package org.sdlshsm.hsm.token;

import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKD_SHA1_KDF;
import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKD_SHA256_KDF;
import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKM_SHA256;
import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKM_SHA_1;

import java.security.MessageDigest;
import java.security.NoSuchAlgorithmException;
import org.sdlshsm.hsm.cryptoki.Mechanism;

/** The hash under ECDSA, the X9.63 KDF, and the HMAC whose key that KDF gives. */
public enum EcHash {
  SHA1,
  SHA256;

  public MacAlgorithm hmac() {
    return this == SHA1 ? MacAlgorithm.HMAC_SHA1 : MacAlgorithm.HMAC_SHA256;
  }

  Mechanism digest() {
    return new Mechanism.Plain(this == SHA1 ? CKM_SHA_1 : CKM_SHA256);
  }

  long kdf() {
    return this == SHA1 ? CKD_SHA1_KDF : CKD_SHA256_KDF;
  }

  /** Hashes public data on the host. */
  byte[] of(byte[] message) {
    try {
      return MessageDigest.getInstance(this == SHA1 ? "SHA-1" : "SHA-256").digest(message);
    } catch (NoSuchAlgorithmException e) {
      throw new IllegalStateException(e);
    }
  }
}
