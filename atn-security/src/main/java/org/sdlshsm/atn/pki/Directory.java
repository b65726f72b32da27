package org.sdlshsm.atn.pki;

import java.io.IOException;
import java.nio.file.DirectoryIteratorException;
import java.nio.file.DirectoryStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.BasicFileAttributes;
import java.security.cert.CertificateException;
import java.security.cert.X509Certificate;
import java.time.Clock;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.regex.Pattern;
import org.bouncycastle.asn1.ASN1String;
import org.bouncycastle.asn1.x500.RDN;
import org.bouncycastle.asn1.x500.X500Name;
import org.bouncycastle.asn1.x500.style.BCStyle;
import org.sdlshsm.api.ConfigurationException;
import org.sdlshsm.atn.pdu.Name;
import org.sdlshsm.atn.pdu.Pdu;
import org.sdlshsm.hsm.token.P256Point;
import org.sdlshsm.refusal.RejectedException;

/**
 * The certificate directory: SSO-GetPublicKeyCertificate (3.1.6.1). It is a folder, read again
 * whenever a file in it changes, and nothing in it is trusted until it leads to a CA. Thread-safe.
 */
public final class Directory {
  private static final int MOST_FILES = 20_000;
  private static final Pattern FILE_NAME = Pattern.compile("(?i)[^.].*\\.(pem|der|crt|cer|crl)");

  private final Path folder;
  private final Clock clock;
  private final PathCheck paths;
  private Map<Path, String> versions = Map.of();
  private PkiFiles contents = PkiFiles.read(List.of());

  /** A certificate that has passed every check. */
  public record Certified(P256Point key, byte[] encoded) {}

  public Directory(Path ca, Path folder, Clock clock) {
    this.folder = folder;
    this.clock = clock;
    this.paths = new PathCheck(ca);
    contents();
  }

  /**
   * An entity's valid certificates for a purpose, the newest first.
   *
   * @throws RejectedException if it has none
   */
  public List<Certified> certificates(Name entity, Purpose purpose) {
    PkiFiles now = contents();
    List<X509Certificate> candidates =
        now.certificates().stream()
            .filter(certificate -> purpose.isThatOf(certificate) && names(certificate, entity))
            .sorted(Comparator.comparing(X509Certificate::getNotBefore).reversed())
            .toList();
    List<Certified> valid = new ArrayList<>();
    List<RejectedException> faults = new ArrayList<>();
    for (X509Certificate certificate : candidates) {
      try {
        valid.add(check(certificate, entity, purpose, now));
      } catch (RejectedException e) {
        faults.add(e);
      }
    }
    if (!valid.isEmpty()) {
      return valid;
    }
    throw faults.isEmpty()
        ? new RejectedException(
            folder
                + " has no "
                + purpose
                + " certificate for "
                + entity
                + "; add one with that common name and key usage, and no extended key usage")
        : faults.get(0);
  }

  /** Checks a key agreement certificate that {@code entity} is said to have sent. */
  public P256Point agreementKey(Name entity, byte[] encoded) {
    try {
      X509Certificate certificate = PkiFiles.certificate(encoded);
      if (Purpose.AGREEMENT.isThatOf(certificate) && names(certificate, entity)) {
        return check(certificate, entity, Purpose.AGREEMENT, contents()).key();
      }
    } catch (CertificateException e) {
      throw new RejectedException(entity + " sent a certificate that cannot be read");
    }
    throw new RejectedException(
        entity
            + " sent a certificate that is not its own for key agreement; check the peer's"
            + " address");
  }

  private Certified check(X509Certificate certificate, Name entity, Purpose purpose, PkiFiles now) {
    String problem;
    try {
      paths.require(certificate, now, clock.instant());
      byte[] encoded = certificate.getEncoded();
      if (encoded.length <= Pdu.LONGEST_CERTIFICATE) {
        return new Certified(P256Point.of(certificate.getPublicKey()), encoded);
      }
      problem = "has more than " + Pdu.LONGEST_CERTIFICATE + " octets; have a shorter one issued";
    } catch (IllegalArgumentException e) {
      problem = "holds no valid P-256 key; have one certified";
    } catch (CertificateException e) {
      problem = e.getMessage();
    }
    throw new RejectedException("the " + purpose + " certificate of " + entity + " " + problem);
  }

  /** The identity is the subject's only common name. */
  private static boolean names(X509Certificate certificate, Name entity) {
    try {
      RDN[] names =
          X500Name.getInstance(certificate.getSubjectX500Principal().getEncoded())
              .getRDNs(BCStyle.CN);
      return names.length == 1
          && !names[0].isMultiValued()
          && names[0].getFirst().getValue() instanceof ASN1String text
          && text.getString().equals(entity.text());
    } catch (RuntimeException e) {
      // Bouncy Castle refuses, in many ways, some subjects that the JDK takes.
      return false;
    }
  }

  private synchronized PkiFiles contents() {
    Map<Path, String> now = new TreeMap<>();
    try (DirectoryStream<Path> files =
        Files.newDirectoryStream(
            folder, file -> FILE_NAME.matcher(String.valueOf(file.getFileName())).matches())) {
      for (Path file : files) {
        BasicFileAttributes about = Files.readAttributes(file, BasicFileAttributes.class);
        if (about.isRegularFile()) {
          now.put(file, about.fileKey() + " " + about.size() + " " + about.lastModifiedTime());
        }
        if (now.size() > MOST_FILES) {
          throw new ConfigurationException(
              folder
                  + " has more than "
                  + MOST_FILES
                  + " certificate files; remove the expired ones");
        }
      }
    } catch (IOException | DirectoryIteratorException e) {
      throw new ConfigurationException(
          "cannot read the certificate directory "
              + folder
              + " ("
              + e.getMessage()
              + "); check atn-security.directory and the links in it",
          e);
    }
    if (!now.equals(versions)) {
      contents = PkiFiles.read(now.keySet());
      versions = now;
    }
    return contents;
  }
}
