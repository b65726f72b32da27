package org.sdlshsm.operator.gateway.tls;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.Objects.requireNonNull;

import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.nio.file.Path;
import java.security.GeneralSecurityException;
import java.security.KeyPair;
import java.security.KeyStore;
import java.security.cert.CertificateException;
import java.security.cert.CertificateFactory;
import java.security.cert.X509Certificate;
import java.util.Arrays;
import java.util.List;
import javax.net.ssl.KeyManager;
import javax.net.ssl.SSLContext;
import javax.net.ssl.TrustManagerFactory;
import org.jspecify.annotations.Nullable;
import org.sdlshsm.api.ConfigurationException;
import org.sdlshsm.audit.Event;
import org.sdlshsm.audit.Operation;
import org.sdlshsm.config.Endpoint;
import org.sdlshsm.config.GatewaySettings;
import org.sdlshsm.config.Texts;
import org.sdlshsm.hsm.token.TlsKey;
import org.sdlshsm.operator.gateway.net.Transport;
import org.sdlshsm.site.Site;

/**
 * The gateway's key and certificate. The files are read for each connection, so they can be
 * renewed.
 */
public final class Identity implements AutoCloseable {
  private static final int LONGEST_FILE = 1 << 20;

  private final Site site;
  private @Nullable TlsKey key;
  private boolean audited;

  public Identity(Site site) {
    this.site = site;
  }

  /** What an endpoint's connections go through. Faults in its TLS files show now. */
  public Transport transport(Endpoint endpoint) {
    Endpoint.Trust trust = endpoint.trust();
    if (trust == null) {
      return Transport.PLAIN;
    }
    context(trust);
    return new MutualTls(endpoint, trust, this);
  }

  /** Each connection has its own, so no session is resumed past a change of trust. */
  SSLContext context(Endpoint.Trust trust) {
    KeyManager own = ownKey();
    try {
      KeyStore anchors = KeyStore.getInstance("PKCS12");
      anchors.load(null, null);
      for (X509Certificate certificate : certificates(trust.file())) {
        anchors.setCertificateEntry("anchor" + anchors.size(), certificate);
      }
      TrustManagerFactory trusted = TrustManagerFactory.getInstance("PKIX");
      trusted.init(anchors);
      SSLContext context = SSLContext.getInstance(MutualTls.PROTOCOL);
      context.init(new KeyManager[] {own}, trusted.getTrustManagers(), null);
      return context;
    } catch (GeneralSecurityException | IOException e) {
      throw new ConfigurationException(
          "cannot set TLS up with " + trust.file() + ": " + e.getMessage() + "; check that file");
    }
  }

  private synchronized KeyManager ownKey() {
    GatewaySettings.Tls settings = requireNonNull(site.config().gateway().tls());
    List<X509Certificate> chain = certificates(settings.certificate());
    TlsKey open = key != null ? key : new TlsKey(site.token(), settings.key());

    key = open;
    KeyPair pair = open.pair();
    X509Certificate own = chain.get(0);
    if (!Arrays.equals(own.getPublicKey().getEncoded(), pair.getPublic().getEncoded())) {
      throw new ConfigurationException(
          settings.certificate()
              + " does not start with a certificate for the token's TLS key '"
              + settings.key()
              + "'; have the request from 'keyloader tls-key' signed, and put that one first");
    }
    requireCurrent(own, settings.certificate());
    if (!audited) {
      audited = true;
      String detail = "'%s': opened by the gateway, as %s";
      site.keys()
          .audit()
          .recordIfPossible(
              Event.done(
                  Operation.TLS_KEY,
                  detail.formatted(settings.key(), own.getSubjectX500Principal())));
    }
    return new OneKey(pair.getPrivate(), chain);
  }

  private static void requireCurrent(X509Certificate certificate, Path file) {
    try {
      certificate.checkValidity();
    } catch (CertificateException e) {
      throw new ConfigurationException(
          file
              + " is valid from "
              + certificate.getNotBefore().toInstant()
              + " to "
              + certificate.getNotAfter().toInstant()
              + "; renew it, or correct this machine's clock");
    }
  }

  private static List<X509Certificate> certificates(Path file) {
    // Behind a byte-order mark, Java would miss the first block.
    String pem =
        Texts.decode(Texts.read(file, "the file of certificates", LONGEST_FILE)).toString();
    List<X509Certificate> found;
    try {
      found =
          CertificateFactory.getInstance("X.509")
              .generateCertificates(new ByteArrayInputStream(pem.getBytes(UTF_8)))
              .stream()
              .map(X509Certificate.class::cast)
              .toList();
    } catch (CertificateException e) {
      found = List.of();
    }
    if (found.isEmpty()) {
      throw new ConfigurationException(
          file
              + " is not a file of certificates; give PEM blocks that each start -----BEGIN"
              + " CERTIFICATE-----, and no request or key");
    }
    return found;
  }

  @Override
  public synchronized void close() {
    if (key != null) {
      key.close();
    }
  }
}
