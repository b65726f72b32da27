package org.sdlshsm.hsm.cryptoki;

import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKM_AES_CTR;
import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKM_AES_GCM;

/** A PKCS#11 mechanism with its parameter. */
public sealed interface Mechanism {
  long type();

  /** A mechanism that takes no parameter. */
  record Plain(long type) implements Mechanism {}

  /** A mechanism whose parameter is a string of octets, such as CBC's IV. */
  record WithOctets(long type, byte[] octets) implements Mechanism {}

  /** AES-GCM, with a tag of {@code tagLength} octets. */
  record Gcm(byte[] iv, byte[] aad, int tagLength) implements Mechanism {
    @Override
    public long type() {
      return CKM_AES_GCM;
    }
  }

  /** AES-CTR from this 16-octet block, of which the low 32 bits count. */
  record Ctr(byte[] block) implements Mechanism {
    @Override
    public long type() {
      return CKM_AES_CTR;
    }
  }
}
