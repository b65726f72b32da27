package org.sdlshsm.hsm.token;

import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKM_AES_CMAC;
import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKM_SHA256_HMAC;
import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKM_SHA384_HMAC;
import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKM_SHA512_HMAC;
import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKM_SHA_1_HMAC;

import org.sdlshsm.hsm.cryptoki.Mechanism;

/** The MACs that a token computes. */
public enum MacAlgorithm {
  AES_CMAC,
  /** For the legacy ATN suite alone. */
  HMAC_SHA1,
  HMAC_SHA256,
  HMAC_SHA384,
  HMAC_SHA512;

  /** The octets of a whole MAC. */
  public int length() {
    return switch (this) {
      case AES_CMAC -> 16;
      case HMAC_SHA1 -> 20;
      case HMAC_SHA256 -> 32;
      case HMAC_SHA384 -> 48;
      case HMAC_SHA512 -> 64;
    };
  }

  /** The MAC that tells one key of this kind from another. */
  static MacAlgorithm forKeysOf(KeySpec.Kind kind) {
    return kind == KeySpec.Kind.AES ? AES_CMAC : HMAC_SHA256;
  }

  Mechanism mechanism() {
    return new Mechanism.Plain(
        switch (this) {
          case AES_CMAC -> CKM_AES_CMAC;
          case HMAC_SHA1 -> CKM_SHA_1_HMAC;
          case HMAC_SHA256 -> CKM_SHA256_HMAC;
          case HMAC_SHA384 -> CKM_SHA384_HMAC;
          case HMAC_SHA512 -> CKM_SHA512_HMAC;
        });
  }
}
