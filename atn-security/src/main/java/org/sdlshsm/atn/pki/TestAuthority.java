package org.sdlshsm.atn.pki;

import java.io.IOException;
import java.math.BigInteger;
import java.security.GeneralSecurityException;
import java.security.KeyPairGenerator;
import java.security.PrivateKey;
import java.security.PublicKey;
import java.security.cert.X509Certificate;
import java.time.Duration;
import java.time.Instant;
import java.util.Date;
import java.util.concurrent.atomic.AtomicLong;
import org.bouncycastle.asn1.x500.X500Name;
import org.bouncycastle.asn1.x509.BasicConstraints;
import org.bouncycastle.asn1.x509.CRLReason;
import org.bouncycastle.asn1.x509.Extension;
import org.bouncycastle.asn1.x509.KeyUsage;
import org.bouncycastle.asn1.x509.SubjectPublicKeyInfo;
import org.bouncycastle.cert.X509CertificateHolder;
import org.bouncycastle.cert.X509v2CRLBuilder;
import org.bouncycastle.cert.X509v3CertificateBuilder;
import org.bouncycastle.operator.ContentSigner;
import org.bouncycastle.operator.OperatorCreationException;
import org.bouncycastle.operator.jcajce.JcaContentSignerBuilder;
import org.bouncycastle.pkcs.PKCS10CertificationRequest;
import org.sdlshsm.hsm.TokenException;
import org.sdlshsm.hsm.token.TlsKey;
import org.sdlshsm.hsm.token.Token;

/**
 * A CA for tests and demos, which signs whatever it is given. Bouncy Castle lays out certificates
 * and CRLs, and signs them through SunPKCS11 with a key in the token.
 */
public final class TestAuthority implements AutoCloseable {
  /** How long its certificates and CRLs last. */
  public static final Duration LIFE = Duration.ofDays(30);

  private final X500Name name;
  private final TlsKey key;
  private final Instant start = Instant.now().minus(Duration.ofHours(1));
  private final AtomicLong serial = new AtomicLong(1);

  /** Makes a new CA, whose name is in small letters. */
  public TestAuthority(Token token, String name) {
    this.name = new X500Name("CN=" + name);
    // That class is the project's one signing key that SunPKCS11 can see.
    this.key = new TlsKey(token, name);
    key.generate(this::placeholder);
  }

  /** The CA's certificate, as {@code issuer} signs it. A root is its own issuer. */
  public X509CertificateHolder certificateFrom(TestAuthority issuer) throws IOException {
    return issuer.issue(
        name,
        info(key.pair().getPublic()),
        LIFE,
        Extension.create(Extension.basicConstraints, true, new BasicConstraints(true)),
        Extension.create(
            Extension.keyUsage, true, new KeyUsage(KeyUsage.keyCertSign | KeyUsage.cRLSign)));
  }

  public X509CertificateHolder issue(PKCS10CertificationRequest request) throws IOException {
    Extension usage = request.getRequestedExtensions().getExtension(Extension.keyUsage);
    return issue(request.getSubject(), request.getSubjectPublicKeyInfo(), LIFE, usage);
  }

  /** A certificate whose life began an hour before this CA was made. */
  public X509CertificateHolder issue(
      X500Name subject, SubjectPublicKeyInfo publicKey, Duration life, Extension... extensions)
      throws IOException {
    X509v3CertificateBuilder builder = builder(serial.incrementAndGet(), subject, publicKey, life);
    for (Extension extension : extensions) {
      builder.addExtension(extension);
    }
    return builder.build(signer(key.pair().getPrivate()));
  }

  public byte[] crl(Duration life, X509CertificateHolder... revoked) throws IOException {
    X509v2CRLBuilder builder = new X509v2CRLBuilder(name, Date.from(start));
    builder.setNextUpdate(Date.from(start.plus(life)));
    for (X509CertificateHolder each : revoked) {
      builder.addCRLEntry(each.getSerialNumber(), Date.from(start), CRLReason.keyCompromise);
    }
    return builder.build(signer(key.pair().getPrivate())).getEncoded();
  }

  /** SunPKCS11 cannot sign until this exists, so a key that is then forgotten signs it. */
  private X509Certificate placeholder(PublicKey publicKey) {
    try {
      PrivateKey forgotten = KeyPairGenerator.getInstance("EC").generateKeyPair().getPrivate();
      return PkiFiles.certificate(
          builder(1, name, info(publicKey), Duration.ZERO).build(signer(forgotten)).getEncoded());
    } catch (GeneralSecurityException | IOException e) {
      throw new IllegalStateException(e);
    }
  }

  private X509v3CertificateBuilder builder(
      long number, X500Name subject, SubjectPublicKeyInfo publicKey, Duration life) {
    return new X509v3CertificateBuilder(
        name,
        BigInteger.valueOf(number),
        Date.from(start),
        Date.from(start.plus(life)),
        subject,
        publicKey);
  }

  private static SubjectPublicKeyInfo info(PublicKey publicKey) {
    return SubjectPublicKeyInfo.getInstance(publicKey.getEncoded());
  }

  private static ContentSigner signer(PrivateKey privateKey) {
    try {
      return new JcaContentSignerBuilder(TlsKey.SIGNATURE).build(privateKey);
    } catch (OperatorCreationException e) {
      throw new TokenException("SunPKCS11 cannot sign with the test CA's key; check the token", e);
    }
  }

  @Override
  public void close() {
    key.close();
  }
}
