package org.sdlshsm.hsm.token;

import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKG_MGF1_SHA1;
import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKG_MGF1_SHA256;
import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKM_SHA256;
import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKM_SHA_1;

import java.security.GeneralSecurityException;
import java.security.PublicKey;
import java.security.spec.MGF1ParameterSpec;
import javax.crypto.Cipher;
import javax.crypto.spec.OAEPParameterSpec;
import javax.crypto.spec.PSource;
import org.sdlshsm.hsm.cryptoki.Mechanism;

/** The hash of RSA-OAEP and of its mask, the preferred first. SoftHSM2 has only SHA-1. */
public enum OaepHash {
  SHA256,
  SHA1;

  Mechanism mechanism() {
    return this == SHA256
        ? new Mechanism.Oaep(CKM_SHA256, CKG_MGF1_SHA256)
        : new Mechanism.Oaep(CKM_SHA_1, CKG_MGF1_SHA1);
  }

  /** Wraps {@code value} on the host. */
  byte[] wrap(PublicKey key, byte[] value) {
    try {
      Cipher cipher = Cipher.getInstance("RSA/ECB/OAEPPadding");
      cipher.init(
          Cipher.ENCRYPT_MODE,
          key,
          new OAEPParameterSpec(
              toString(), "MGF1", new MGF1ParameterSpec(toString()), PSource.PSpecified.DEFAULT));
      return cipher.doFinal(value);
    } catch (GeneralSecurityException e) {
      throw new IllegalStateException("every Java platform has RSA-OAEP", e);
    }
  }

  @Override
  public String toString() {
    return this == SHA256 ? "SHA-256" : "SHA-1";
  }
}
