package org.sdlshsm.atn;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import java.net.InetSocketAddress;
import java.nio.channels.ServerSocketChannel;
import java.nio.charset.Charset;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import org.bouncycastle.asn1.x500.X500Name;
import org.bouncycastle.asn1.x509.AccessDescription;
import org.bouncycastle.asn1.x509.AuthorityInformationAccess;
import org.bouncycastle.asn1.x509.BasicConstraints;
import org.bouncycastle.asn1.x509.CRLDistPoint;
import org.bouncycastle.asn1.x509.DistributionPoint;
import org.bouncycastle.asn1.x509.DistributionPointName;
import org.bouncycastle.asn1.x509.ExtendedKeyUsage;
import org.bouncycastle.asn1.x509.Extension;
import org.bouncycastle.asn1.x509.GeneralName;
import org.bouncycastle.asn1.x509.GeneralNames;
import org.bouncycastle.asn1.x509.KeyPurposeId;
import org.bouncycastle.asn1.x509.SubjectPublicKeyInfo;
import org.bouncycastle.cert.X509CertificateHolder;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import org.sdlshsm.atn.dialogue.Dialogue;
import org.sdlshsm.atn.pdu.Pdu;
import org.sdlshsm.atn.pdu.Suite;
import org.sdlshsm.atn.pki.PkiFiles;
import org.sdlshsm.atn.pki.TestAuthority;

class CertificateTest extends DomainCase {
  private static final Duration OVER = Duration.ofMinutes(1);
  private static final Duration LIFE = TestAuthority.LIFE;

  @ParameterizedTest
  @ValueSource(strings = {"air-signature", "air-agreement", "cm-agreement", "app-agreement"})
  void aLoginNeedsEachCertificateToBeCurrentUnrevokedAndForItsPurpose(String what)
      throws IOException {
    publish(what, reissue(what, OVER, usage(what)));
    assertRejected("expired at", this::login);
    Extension tls =
        Extension.create(
            Extension.extendedKeyUsage, false, new ExtendedKeyUsage(KeyPurposeId.id_kp_serverAuth));
    Extension authority =
        Extension.create(Extension.basicConstraints, true, new BasicConstraints(true));
    Extension otherUsage = usage(what.endsWith("signature") ? "air-agreement" : "air-signature");
    for (Extension[] wrong :
        new Extension[][] {{}, {usage(what), tls}, {usage(what), authority}, {otherUsage}}) {
      publish(what, reissue(what, LIFE, wrong));
      assertRejected("has no " + what.split("-")[1] + " certificate", this::login);
    }
    publish(what, issued.get(what).getEncoded());
    // The earlier CRL is still current, and must not hide the later.
    publish("later", ca.crl(LIFE, issued.get(what)));
    assertRejected("is revoked", this::login);
  }

  @Test
  void theAircraftChecksTheCertificateThatItIsSent() throws IOException {
    Talk talk = answeredLogin();
    Pdu response = Pdu.decode(Suite.SHA256, talk.pipe().inbox.remove());
    String what = "cm-agreement";
    publish("root", ca.crl(LIFE, issued.get(what)));
    List<Map.Entry<String, byte[]>> cases =
        List.of(
            Map.entry("is revoked", response.certificate()),
            Map.entry("expired at", reissue(what, OVER, usage(what))),
            Map.entry("not its own", reissue(what, LIFE, usage("cm-signature"))),
            Map.entry("not its own", issued.get("app-agreement").getEncoded()),
            Map.entry("no valid P-256 key", offTheCurve(what)),
            Map.entry("cannot be read", HELLO));
    for (Map.Entry<String, byte[]> each : cases) {
      talk.pipe()
          .inbox
          .add(new Pdu(response.body(), 0, each.getValue(), response.proof()).encode(Suite.SHA256));
      assertRejected(each.getKey(), talk.calling()::confirm);
    }
  }

  @Test
  void theGroundRefusesACertifiedPointThatIsOffTheCurve() throws IOException {
    publish("air-agreement", offTheCurve("air-agreement"));
    assertRejected("no valid P-256 key", this::login);
  }

  @ParameterizedTest
  @ValueSource(strings = {"air-agreement", "cm-signature"})
  void aRevocationAfterTheLoginStopsTheNextDialogue(String what) throws IOException {
    login();
    start(air, app);
    publish("root", ca.crl(LIFE, issued.get(what)));
    assertRejected("is revoked", () -> start(air, app));
  }

  @Test
  void withoutACurrentCrlNothingPassesAndNoneIsFetched() throws IOException {
    try (ServerSocketChannel server = ServerSocketChannel.open()) {
      server.bind(new InetSocketAddress("127.0.0.1", 0)).configureBlocking(false);
      GeneralName url =
          new GeneralName(
              GeneralName.uniformResourceIdentifier,
              "http://127.0.0.1:" + server.socket().getLocalPort() + "/");
      DistributionPoint[] points = {
        new DistributionPoint(new DistributionPointName(new GeneralNames(url)), null, null)
      };
      publish(
          "air-signature",
          reissue(
              "air-signature",
              LIFE,
              usage("air-signature"),
              Extension.create(Extension.cRLDistributionPoints, false, new CRLDistPoint(points)),
              Extension.create(
                  Extension.authorityInfoAccess,
                  false,
                  new AuthorityInformationAccess(AccessDescription.id_ad_ocsp, url))));
      login();
      publish("root", ca.crl(OVER));
      assertRejected("lacks a current CRL", this::login);
      Files.delete(directory.resolve("root.der"));
      assertRejected("lacks a current CRL", this::login);
      assertThat(server.accept()).isNull();
    }
  }

  @Test
  void anotherCaCountsOnlyWhileOursVouchesForIt() throws IOException {
    try (TestAuthority other = new TestAuthority(caToken, "other")) {
      X509CertificateHolder old = issued.get("air-signature");
      publish(
          "air-signature",
          other
              .issue(old.getSubject(), old.getSubjectPublicKeyInfo(), LIFE, usage("air-signature"))
              .getEncoded());
      publish("other-crl", other.crl(LIFE));
      publish("other", other.certificateFrom(other).getEncoded());
      assertRejected("does not lead to a CA", this::login);
      X509CertificateHolder intermediate = other.certificateFrom(ca);
      publish("other", intermediate.getEncoded());
      login();
      publish("root", ca.crl(LIFE, intermediate));
      assertRejected("is revoked", this::login);
    }
  }

  @Test
  void theCmEntitySendsOnlyACertificateOfTheKeyInItsToken() throws IOException {
    SubjectPublicKeyInfo another = issued.get("app-agreement").getSubjectPublicKeyInfo();
    publish(
        "cm-agreement",
        ca.issue(new X500Name("CN=cm"), another, LIFE, usage("cm-agreement")).getEncoded());
    assertThatThrownBy(this::login).hasMessageContaining("has in its token");
    publish("right", issued.get("cm-agreement").getEncoded());
    assertThat(login().calling().state()).isEqualTo(Dialogue.State.OPEN);
  }

  @ParameterizedTest
  @ValueSource(strings = {"UTF-8", "UTF-16"})
  void oneBundleAsAnEditorSavesItServesButHalfOfOneStopsAll(String charset) throws IOException {
    StringBuilder bundle = new StringBuilder(charset.equals("UTF-8") ? "\uFEFF" : "");
    Path one = folder.resolve("one.pem");
    try (Stream<Path> files = Files.list(directory)) {
      for (Path file : files.toList()) {
        PkiFiles.writePem(
            one, file.endsWith("root.der") ? "X509 CRL" : "CERTIFICATE", Files.readAllBytes(file));
        bundle.append(Files.readString(one).replace("\n", " \r\n  ")).append("\r\nA comment\r\n");
        Files.delete(file);
      }
    }
    Files.writeString(directory.resolve("README.txt"), "Ask the CA.");
    Files.writeString(directory.resolve("ALL.PEM"), bundle, Charset.forName(charset));
    login();
    for (String half : List.of(bundle.substring(0, bundle.length() - 100), "", "?")) {
      Files.writeString(directory.resolve("half.crl"), half);
      assertThatThrownBy(this::login).hasMessageContaining("half.crl is not a whole certificate");
    }
  }

  private byte[] offTheCurve(String what) throws IOException {
    X509CertificateHolder old = issued.get(what);
    SubjectPublicKeyInfo key = old.getSubjectPublicKeyInfo();
    SubjectPublicKeyInfo wrong =
        new SubjectPublicKeyInfo(key.getAlgorithm(), flip(key.getPublicKeyData().getBytes(), 64));
    return ca.issue(old.getSubject(), wrong, LIFE, usage(what)).getEncoded();
  }

  private byte[] reissue(String what, Duration life, Extension... extensions) throws IOException {
    X509CertificateHolder old = issued.get(what);
    return ca.issue(old.getSubject(), old.getSubjectPublicKeyInfo(), life, extensions).getEncoded();
  }

  private Extension usage(String what) {
    return issued.get(what).getExtension(Extension.keyUsage);
  }
}
