package org.sdlshsm.atn.pki;

import static java.util.stream.Collectors.joining;

import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.io.StringReader;
import java.nio.file.Files;
import java.nio.file.Path;
import java.security.GeneralSecurityException;
import java.security.cert.CertificateException;
import java.security.cert.CertificateFactory;
import java.security.cert.X509CRL;
import java.security.cert.X509Certificate;
import java.util.ArrayList;
import java.util.Collection;
import java.util.List;
import org.bouncycastle.util.encoders.DecoderException;
import org.bouncycastle.util.io.pem.PemObject;
import org.bouncycastle.util.io.pem.PemReader;
import org.bouncycastle.util.io.pem.PemWriter;
import org.sdlshsm.api.ConfigurationException;
import org.sdlshsm.config.Texts;

/** The certificates and CRLs that some PEM or DER files hold. */
public record PkiFiles(List<X509Certificate> certificates, List<X509CRL> crls) {
  private static final int LONGEST_FILE = 8 << 20;
  private static final byte SEQUENCE = 0x30;
  private static final byte INDEFINITE = (byte) 0x80;

  /** A file that cannot be read is an error, since it may be the CRL that matters. */
  static PkiFiles read(Collection<Path> files) {
    PkiFiles found = new PkiFiles(new ArrayList<>(), new ArrayList<>());
    for (Path file : files) {
      byte[] octets = Texts.read(file, "a certificate or CRL file", LONGEST_FILE);
      try {
        List<PemObject> blocks = blocks(octets);
        if (blocks.isEmpty()) {
          found.addDer(octets);
        }
        for (PemObject block : blocks) {
          if (block.getType().matches("(X509 )?(CERTIFICATE|CRL)")) {
            found.addDer(block.getContent());
          }
        }
      } catch (IOException | GeneralSecurityException e) {
        throw new ConfigurationException(
            file + " is not a whole certificate or CRL in PEM or DER; replace it or move it away",
            e);
      }
    }
    return found;
  }

  private void addDer(byte[] der) throws GeneralSecurityException {
    CertificateFactory factory = CertificateFactory.getInstance("X.509");
    int before = certificates.size() + crls.size();
    try {
      factory
          .generateCertificates(new ByteArrayInputStream(der))
          .forEach(each -> certificates.add((X509Certificate) each));
    } catch (CertificateException e) {
      factory.generateCRLs(new ByteArrayInputStream(der)).forEach(each -> crls.add((X509CRL) each));
    }
    if (certificates.size() + crls.size() == before) {
      throw new CertificateException("it is empty");
    }
  }

  /** Reads one certificate that may be a stranger's. */
  static X509Certificate certificate(byte[] der) throws CertificateException {
    // The JDK also takes PEM, and follows nested indefinite lengths until its stack overflows.
    if (der.length < 2 || der[0] != SEQUENCE || der[1] == INDEFINITE) {
      throw new CertificateException("it is not DER");
    }
    CertificateFactory factory = CertificateFactory.getInstance("X.509");
    try {
      return (X509Certificate) factory.generateCertificate(new ByteArrayInputStream(der));
    } catch (RuntimeException e) {
      // The JDK's parser lets some of its own faults through.
      throw new CertificateException(e);
    }
  }

  /** A file's PEM blocks, whatever its encoding and indentation. */
  static List<PemObject> blocks(byte[] octets) throws IOException {
    // Files that were joined may each have had a byte-order mark.
    String text = Texts.decode(octets).toString().replace("\uFEFF", "");
    String lines = text.lines().map(String::strip).collect(joining("\n"));
    List<PemObject> blocks = new ArrayList<>();
    try (PemReader reader = new PemReader(new StringReader(lines))) {
      for (PemObject next = reader.readPemObject(); next != null; next = reader.readPemObject()) {
        blocks.add(next);
      }
    } catch (DecoderException e) {
      throw new IOException(e);
    }
    if (blocks.size() != lines.split("-----BEGIN ", -1).length - 1) {
      throw new IOException("a PEM block does not start its own line");
    }
    return blocks;
  }

  public static void writePem(Path file, String type, byte[] der) throws IOException {
    try (PemWriter writer = new PemWriter(Files.newBufferedWriter(file))) {
      writer.writeObject(new PemObject(type, der));
    }
  }
}
