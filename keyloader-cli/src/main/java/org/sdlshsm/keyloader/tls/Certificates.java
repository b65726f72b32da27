package org.sdlshsm.keyloader.tls;

import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.math.BigInteger;
import java.security.GeneralSecurityException;
import java.security.KeyPair;
import java.security.ProviderException;
import java.security.PublicKey;
import java.security.SecureRandom;
import java.security.Signature;
import java.security.cert.CertificateException;
import java.security.cert.CertificateFactory;
import java.security.cert.X509Certificate;
import java.time.Duration;
import java.time.Instant;
import java.util.Date;
import java.util.List;
import java.util.Locale;
import javax.security.auth.x500.X500Principal;
import org.bouncycastle.asn1.ASN1Encodable;
import org.bouncycastle.asn1.ASN1Encoding;
import org.bouncycastle.asn1.ASN1Integer;
import org.bouncycastle.asn1.ASN1Object;
import org.bouncycastle.asn1.DERBitString;
import org.bouncycastle.asn1.DERSequence;
import org.bouncycastle.asn1.DERSet;
import org.bouncycastle.asn1.pkcs.Attribute;
import org.bouncycastle.asn1.pkcs.CertificationRequestInfo;
import org.bouncycastle.asn1.pkcs.PKCSObjectIdentifiers;
import org.bouncycastle.asn1.x500.X500Name;
import org.bouncycastle.asn1.x509.AlgorithmIdentifier;
import org.bouncycastle.asn1.x509.BasicConstraints;
import org.bouncycastle.asn1.x509.ExtendedKeyUsage;
import org.bouncycastle.asn1.x509.Extension;
import org.bouncycastle.asn1.x509.Extensions;
import org.bouncycastle.asn1.x509.ExtensionsGenerator;
import org.bouncycastle.asn1.x509.GeneralName;
import org.bouncycastle.asn1.x509.GeneralNames;
import org.bouncycastle.asn1.x509.KeyPurposeId;
import org.bouncycastle.asn1.x509.KeyUsage;
import org.bouncycastle.asn1.x509.SubjectPublicKeyInfo;
import org.bouncycastle.asn1.x509.Time;
import org.bouncycastle.asn1.x509.V3TBSCertificateGenerator;
import org.bouncycastle.asn1.x9.X9ObjectIdentifiers;
import org.bouncycastle.util.IPAddress;
import org.sdlshsm.hsm.TokenException;
import org.sdlshsm.hsm.token.TlsKey;

/** Lays out requests and certificates for one subject. The token signs them. */
record Certificates(X500Principal subject, List<String> hosts) {
  private static final AlgorithmIdentifier ECDSA =
      new AlgorithmIdentifier(X9ObjectIdentifiers.ecdsa_with_SHA256);

  /** A PKCS#10 request (RFC 2986). */
  byte[] request(KeyPair pair) throws IOException {
    Attribute wanted =
        new Attribute(PKCSObjectIdentifiers.pkcs_9_at_extensionRequest, new DERSet(extensions()));
    return signed(
        new CertificationRequestInfo(name(), info(pair.getPublic()), new DERSet(wanted)), pair);
  }

  /** A certificate that starts an hour ago, for clocks that differ. */
  byte[] selfSigned(KeyPair pair, Duration life) throws IOException {
    Instant now = Instant.now();
    BigInteger serial = new BigInteger(127, new SecureRandom()).add(BigInteger.ONE);
    return signed(
        body(pair.getPublic(), serial, now.minus(Duration.ofHours(1)), now.plus(life)), pair);
  }

  /** A certificate that only carries the public key: it is unsigned, and long expired. */
  X509Certificate placeholder(PublicKey key) {
    try {
      byte[] der = wrap(body(key, BigInteger.ONE, Instant.EPOCH, Instant.EPOCH), new byte[1]);
      return (X509Certificate)
          CertificateFactory.getInstance("X.509")
              .generateCertificate(new ByteArrayInputStream(der));
    } catch (IOException | CertificateException e) {
      throw new IllegalStateException(e);
    }
  }

  private ASN1Object body(PublicKey key, BigInteger serial, Instant from, Instant to)
      throws IOException {
    V3TBSCertificateGenerator body = new V3TBSCertificateGenerator();
    body.setSerialNumber(new ASN1Integer(serial));
    body.setSignature(ECDSA);
    body.setIssuer(name());
    body.setSubject(name());
    body.setStartDate(new Time(Date.from(from), Locale.ROOT));
    body.setEndDate(new Time(Date.from(to), Locale.ROOT));
    body.setSubjectPublicKeyInfo(info(key));
    body.setExtensions(extensions());
    return body.generateTBSCertificate();
  }

  private Extensions extensions() throws IOException {
    ExtensionsGenerator extensions = new ExtensionsGenerator();
    extensions.addExtension(Extension.basicConstraints, true, new BasicConstraints(false));
    extensions.addExtension(Extension.keyUsage, true, new KeyUsage(KeyUsage.digitalSignature));
    KeyPurposeId[] ends = {KeyPurposeId.id_kp_serverAuth, KeyPurposeId.id_kp_clientAuth};
    extensions.addExtension(Extension.extendedKeyUsage, false, new ExtendedKeyUsage(ends));
    if (!hosts.isEmpty()) {
      GeneralName[] names = hosts.stream().map(Certificates::host).toArray(GeneralName[]::new);
      extensions.addExtension(Extension.subjectAlternativeName, false, new GeneralNames(names));
    }
    return extensions.generate();
  }

  static boolean isHost(String host) {
    return IPAddress.isValid(host) || host.matches("[A-Za-z0-9][A-Za-z0-9.-]{0,252}");
  }

  private static GeneralName host(String host) {
    return new GeneralName(
        IPAddress.isValid(host) ? GeneralName.iPAddress : GeneralName.dNSName, host);
  }

  private X500Name name() {
    return X500Name.getInstance(subject.getEncoded());
  }

  private static SubjectPublicKeyInfo info(PublicKey key) {
    return SubjectPublicKeyInfo.getInstance(key.getEncoded());
  }

  private static byte[] signed(ASN1Object body, KeyPair pair) throws IOException {
    try {
      Signature signer = Signature.getInstance(TlsKey.SIGNATURE);
      signer.initSign(pair.getPrivate());
      signer.update(body.getEncoded(ASN1Encoding.DER));
      return wrap(body, signer.sign());
    } catch (GeneralSecurityException | ProviderException e) {
      throw new TokenException(
          "the token did not sign with the TLS key (" + e.getMessage() + "); check the HSM", e);
    }
  }

  private static byte[] wrap(ASN1Object body, byte[] signature) throws IOException {
    return new DERSequence(new ASN1Encodable[] {body, ECDSA, new DERBitString(signature)})
        .getEncoded(ASN1Encoding.DER);
  }
}
