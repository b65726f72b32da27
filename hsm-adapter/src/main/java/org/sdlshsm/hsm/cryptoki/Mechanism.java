package org.sdlshsm.hsm.cryptoki;

import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKM_AES_CTR;
import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKM_AES_GCM;
import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKM_ECDH1_DERIVE;
import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKM_RSA_PKCS_OAEP;

import java.nio.ByteBuffer;
import java.nio.ByteOrder;

/** A PKCS#11 mechanism with its parameter. */
public sealed interface Mechanism {
  long type();

  /** A mechanism whose parameter is one {@code CK_ULONG}, such as a handle or an offset. */
  static Mechanism withWord(long type, long word) {
    return new WithOctets(
        type, ByteBuffer.allocate(Long.BYTES).order(ByteOrder.nativeOrder()).putLong(word).array());
  }

  /** A derivation whose parameter is a {@code CK_KEY_DERIVATION_STRING_DATA}. */
  record WithData(long type, byte[] data) implements Mechanism {}

  /** A mechanism that takes no parameter. */
  record Plain(long type) implements Mechanism {}

  /** A mechanism whose parameter is a string of octets, such as CBC's IV. */
  record WithOctets(long type, byte[] octets) implements Mechanism {}

  /**
   * AES-GCM, with a tag of {@code tagLength} octets.
   *
   * @param iv the buffer behind {@code pIv}, into which a token may write; empty for a null pointer
   * @param ivBits whether {@code CK_GCM_PARAMS} has the field {@code ulIvBits}
   */
  record Gcm(long type, byte[] iv, byte[] aad, int tagLength, boolean ivBits) implements Mechanism {
    /** The standard's form. */
    public Gcm(byte[] iv, byte[] aad, int tagLength) {
      this(CKM_AES_GCM, iv, aad, tagLength, true);
    }
  }

  /** ECDH with a peer's uncompressed point, and then the KDF over {@code sharedData}. */
  record Ecdh(long kdf, byte[] sharedData, byte[] point) implements Mechanism {
    @Override
    public long type() {
      return CKM_ECDH1_DERIVE;
    }
  }

  /** RSA-OAEP with an empty label. */
  record Oaep(long hash, long maskFunction) implements Mechanism {
    @Override
    public long type() {
      return CKM_RSA_PKCS_OAEP;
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
