package org.sdlshsm.atn.pki;

import java.security.cert.X509Certificate;
import org.bouncycastle.asn1.x509.Extension;
import org.bouncycastle.asn1.x509.KeyUsage;
import org.sdlshsm.atn.pdu.Name;
import org.sdlshsm.frame.Names;
import org.sdlshsm.hsm.token.EcKey;
import org.sdlshsm.hsm.token.Token;

/** The two kinds of key that an entity has certified. */
public enum Purpose {
  SIGNATURE(EcKey.Use.SIGN, KeyUsage.digitalSignature, 0),
  AGREEMENT(EcKey.Use.AGREE, KeyUsage.keyAgreement, 4);

  private final EcKey.Use use;
  private final int mask;
  private final int bit;

  Purpose(EcKey.Use use, int mask, int bit) {
    this.use = use;
    this.mask = mask;
    this.bit = bit;
  }

  /** The entity's own key of this kind. The digit is the version of the key's form. */
  public EcKey keyIn(Token token, Name entity) {
    return new EcKey(token, "sdls-atn-1-" + this + "-" + entity, use);
  }

  KeyUsage keyUsage() {
    return new KeyUsage(mask);
  }

  /** A CA's certificate does not serve, nor one that is limited to other protocols such as TLS. */
  boolean isThatOf(X509Certificate certificate) {
    boolean[] usage = certificate.getKeyUsage();
    return usage != null
        && usage[bit]
        && certificate.getBasicConstraints() < 0
        && certificate.getExtensionValue(Extension.extendedKeyUsage.getId()) == null;
  }

  @Override
  public String toString() {
    return Names.of(this);
  }
}
