package org.sdlshsm.atn.pki;

import java.nio.file.Path;
import java.security.InvalidAlgorithmParameterException;
import java.security.NoSuchAlgorithmException;
import java.security.Security;
import java.security.cert.CertPath;
import java.security.cert.CertPathBuilder;
import java.security.cert.CertPathBuilderException;
import java.security.cert.CertPathValidator;
import java.security.cert.CertPathValidatorException;
import java.security.cert.CertPathValidatorException.BasicReason;
import java.security.cert.CertStore;
import java.security.cert.CertificateException;
import java.security.cert.CollectionCertStoreParameters;
import java.security.cert.PKIXBuilderParameters;
import java.security.cert.TrustAnchor;
import java.security.cert.X509CRL;
import java.security.cert.X509CertSelector;
import java.security.cert.X509Certificate;
import java.time.Instant;
import java.util.ArrayList;
import java.util.Date;
import java.util.List;
import java.util.Set;
import java.util.stream.Collectors;
import org.sdlshsm.api.ConfigurationException;

/** Validates certificates with the JDK's PKIX, from files alone. */
final class PathCheck {
  private final Path file;
  private final Set<TrustAnchor> anchors;

  PathCheck(Path file) {
    this.file = file;
    this.anchors =
        PkiFiles.read(List.of(file)).certificates().stream()
            .map(certificate -> new TrustAnchor(certificate, null))
            .collect(Collectors.toSet());
    if (anchors.isEmpty()) {
      throw new ConfigurationException(
          file + " holds no certificate; atn-security.ca must name the CA's");
    }
    // A certificate from outside must not send this host to an address of its choice.
    if (Boolean.getBoolean("com.sun.security.enableCRLDP")
        || Boolean.getBoolean("com.sun.security.enableAIAcaIssuers")
        || Boolean.parseBoolean(Security.getProperty("ocsp.enable"))) {
      throw new ConfigurationException(
          "this Java is set to fetch certificates or their status from the network; turn off"
              + " ocsp.enable, com.sun.security.enableCRLDP and"
              + " com.sun.security.enableAIAcaIssuers");
    }
  }

  /** The exception's message says what is wrong with {@code certificate}, and the fix. */
  void require(X509Certificate certificate, PkiFiles directory, Instant now)
      throws CertificateException {
    Instant from = certificate.getNotBefore().toInstant();
    Instant to = certificate.getNotAfter().toInstant();
    if (now.isAfter(to)) {
      throw new CertificateException("expired at " + to + "; have it renewed");
    }
    if (now.isBefore(from)) {
      throw new CertificateException("is not valid until " + from + "; check this host's clock");
    }
    try {
      PKIXBuilderParameters parameters = parameters(certificate, directory, now);
      // The builder gives no reasons, so revocation is left to the validator.
      parameters.setRevocationEnabled(false);
      CertPath path = CertPathBuilder.getInstance("PKIX").build(parameters).getCertPath();
      requireUnlisted(path, directory.crls());
      // With a PKIXRevocationChecker of ours, the JDK would follow distribution points.
      parameters.setRevocationEnabled(true);
      CertPathValidator.getInstance("PKIX").validate(path, parameters);
    } catch (CertPathBuilderException e) {
      throw new CertificateException(
          "does not lead to a CA in " + file + "; add any intermediate CA to the directory", e);
    } catch (CertPathValidatorException e) {
      throw new CertificateException(
          e.getReason() == BasicReason.UNDETERMINED_REVOCATION_STATUS
              ? "lacks a current CRL from each CA above it; put those in the directory"
              : "is not valid (" + e.getMessage() + "); have a new one issued",
          e);
    } catch (InvalidAlgorithmParameterException | NoSuchAlgorithmException e) {
      throw new IllegalStateException("this Java lacks PKIX", e);
    }
  }

  /** PKIX heeds just one of a CA's current CRLs, which need not be the latest. */
  private static void requireUnlisted(CertPath path, List<X509CRL> crls)
      throws CertificateException {
    if (path.getCertificates().stream()
        .anyMatch(each -> crls.stream().anyMatch(crl -> crl.isRevoked(each)))) {
      throw new CertificateException("is revoked, or its CA's is; have a new key certified");
    }
  }

  private PKIXBuilderParameters parameters(X509Certificate target, PkiFiles directory, Instant now)
      throws InvalidAlgorithmParameterException, NoSuchAlgorithmException {
    X509CertSelector selector = new X509CertSelector();
    selector.setCertificate(target);
    List<Object> known = new ArrayList<>(directory.crls());
    known.add(target);
    directory.certificates().stream()
        .filter(ca -> ca.getBasicConstraints() >= 0)
        .forEach(known::add);
    PKIXBuilderParameters parameters = new PKIXBuilderParameters(anchors, selector);
    parameters.setDate(Date.from(now));
    parameters.addCertStore(
        CertStore.getInstance("Collection", new CollectionCertStoreParameters(known)));
    return parameters;
  }
}
