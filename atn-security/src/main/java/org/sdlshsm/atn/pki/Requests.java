package org.sdlshsm.atn.pki;

import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.OutputStream;
import java.io.UncheckedIOException;
import java.math.BigInteger;
import org.bouncycastle.asn1.pkcs.PKCSObjectIdentifiers;
import org.bouncycastle.asn1.sec.SECObjectIdentifiers;
import org.bouncycastle.asn1.x500.X500Name;
import org.bouncycastle.asn1.x509.AlgorithmIdentifier;
import org.bouncycastle.asn1.x509.Extension;
import org.bouncycastle.asn1.x509.Extensions;
import org.bouncycastle.asn1.x509.SubjectPublicKeyInfo;
import org.bouncycastle.asn1.x9.ECNamedCurveTable;
import org.bouncycastle.asn1.x9.X9ObjectIdentifiers;
import org.bouncycastle.crypto.signers.StandardDSAEncoding;
import org.bouncycastle.operator.ContentSigner;
import org.bouncycastle.pkcs.PKCS10CertificationRequest;
import org.bouncycastle.pkcs.PKCS10CertificationRequestBuilder;
import org.sdlshsm.atn.pdu.Name;
import org.sdlshsm.hsm.token.EcHash;
import org.sdlshsm.hsm.token.EcKey;
import org.sdlshsm.hsm.token.Ecdsa;

/** Lays out PKCS#10 requests (RFC 2986). The new key signs its own, in the token. */
public final class Requests {
  static final AlgorithmIdentifier P256 =
      new AlgorithmIdentifier(X9ObjectIdentifiers.id_ecPublicKey, SECObjectIdentifiers.secp256r1);

  private Requests() {}

  public static PKCS10CertificationRequest of(Name entity, Purpose purpose, EcKey.Draft key)
      throws IOException {
    Extension usage = Extension.create(Extension.keyUsage, true, purpose.keyUsage());
    return new PKCS10CertificationRequestBuilder(
            new X500Name("CN=" + entity), new SubjectPublicKeyInfo(P256, key.publicKey().octets()))
        .addAttribute(PKCSObjectIdentifiers.pkcs_9_at_extensionRequest, new Extensions(usage))
        .build(new Signer(key, new ByteArrayOutputStream()));
  }

  private record Signer(EcKey.Draft key, ByteArrayOutputStream message) implements ContentSigner {
    @Override
    public AlgorithmIdentifier getAlgorithmIdentifier() {
      return new AlgorithmIdentifier(X9ObjectIdentifiers.ecdsa_with_SHA256);
    }

    @Override
    public OutputStream getOutputStream() {
      return message;
    }

    @Override
    public byte[] getSignature() {
      byte[] plain = key.sign(EcHash.SHA256, message.toByteArray());
      int half = Ecdsa.LENGTH / 2;
      try {
        return StandardDSAEncoding.INSTANCE.encode(
            ECNamedCurveTable.getByOID(SECObjectIdentifiers.secp256r1).getN(),
            new BigInteger(1, plain, 0, half),
            new BigInteger(1, plain, half, half));
      } catch (IOException e) {
        throw new UncheckedIOException(e);
      }
    }
  }
}
