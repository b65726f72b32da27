package org.sdlshsm.scps.sa;

import org.sdlshsm.frame.InvalidField;

/** conf_alg_id, conf_alg_mode_id, cipher_key, IV_length and IV_explicit. */
public record Confidentiality(Cipher cipher, KeyUse key, int ivLength, boolean ivExplicit) {
  public static final int BLOCK = 16;

  /** The octets of a counter block that do not count. */
  public static final int NONCE = 12;

  /** An algorithm in one mode. */
  public enum Cipher {
    AES_CBC,
    AES_CTR
  }

  public Confidentiality {
    if (ivLength != BLOCK && !(cipher == Cipher.AES_CTR && ivLength == NONCE)) {
      throw new InvalidField("iv-length", "is " + ivLength + "; use 16, or with aes-ctr 12");
    }
  }

  /** Whether it takes only whole blocks. */
  public boolean isChained() {
    return cipher == Cipher.AES_CBC;
  }
}
