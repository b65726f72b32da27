package org.sdlshsm.atn;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.PosixFilePermissions;
import java.time.Clock;
import java.util.List;
import java.util.Map;
import java.util.UUID;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;
import org.sdlshsm.atn.pdu.Name;
import org.sdlshsm.atn.pdu.Suite;
import org.sdlshsm.atn.pki.PkiFiles;
import org.sdlshsm.atn.pki.Purpose;
import org.sdlshsm.atn.pki.TestAuthority;
import org.sdlshsm.atn.pki.TestKey;
import org.sdlshsm.atn.sso.SecurityObject;
import org.sdlshsm.atn.sso.Settings;
import org.sdlshsm.audit.Event;
import org.sdlshsm.audit.Operation;
import org.sdlshsm.config.StationFile;
import org.sdlshsm.hsm.token.EcKey;
import org.sdlshsm.hsm.token.Modules;
import org.sdlshsm.hsm.token.SoftHsm;
import org.sdlshsm.hsm.token.Token;
import org.sdlshsm.site.Site;

/** An aircraft, a ground CM entity, an application and their CA, each in a new SoftHSM2 token. */
final class DemoDomain {
  static final Name AIRCRAFT = new Name("AIRCRAFT");
  static final Name GROUND = new Name("GROUND-CM");
  static final Name APPLICATION = new Name("GROUND-CPC");

  private static final Name CA = new Name("demo-ca");
  private static final String STATION =
      """
      token:
        uri: pkcs11:token=%1$s?module-name=softhsm2&pin-source=file:pin.txt
        softhsm-conf: softhsm2.conf
      store: %1$s.db
      atn-security:
        name: %1$s
        %2$s
        ca: ca.pem
        directory: certificates
        suite: %3$s
        allow-host-transit: true  # SoftHSM2 lacks the X9.63 KDF
        listen: 127.0.0.1:%4$s
        peers: {AIRCRAFT: "127.0.0.1:5910", GROUND-CM: "127.0.0.1:5911", GROUND-CPC: "127.0.0.1:5912"}
      """;

  private final Path folder;

  /** Makes the tokens and station files in an empty folder. */
  DemoDomain(Path folder, Suite suite) throws IOException {
    this.folder = folder.toAbsolutePath();
    Path module = Modules.find("softhsm2");
    Files.setPosixFilePermissions(this.folder, PosixFilePermissions.fromString("rwx------"));
    Files.createDirectory(this.folder.resolve("certificates"));
    Path tokens = Files.createDirectory(this.folder.resolve("tokens"));
    Path conf = this.folder.resolve("softhsm2.conf");
    Files.writeString(conf, "directories.tokendir = " + tokens + "\nlog.level = ERROR\n");
    String pin = UUID.randomUUID().toString();
    Path pinFile = Files.writeString(this.folder.resolve("pin.txt"), pin + "\n");
    Files.setPosixFilePermissions(pinFile, PosixFilePermissions.fromString("rw-------"));
    for (Name name : List.of(CA, AIRCRAFT, GROUND, APPLICATION)) {
      SoftHsm.createToken(module, conf, name.text(), pin.toCharArray(), pin.toCharArray());
    }
    String cm = "\n  cm: " + GROUND + "\n  ";
    write(
        AIRCRAFT, "role: aircraft" + cm + "applications: {" + APPLICATION + ": CPC}", suite, 5910);
    write(GROUND, "role: cm", suite, 5911);
    write(APPLICATION, "role: application" + cm + "application: CPC", suite, 5912);
    Files.writeString(
        file(CA), STATION.substring(0, STATION.indexOf("atn-security")).formatted(CA));
  }

  private void write(Name name, String role, Suite suite, int port) throws IOException {
    Files.writeString(file(name), STATION.formatted(name, role, suite, port));
  }

  Site open(Name name) {
    return Site.open(StationFile.read(file(name), Map.of()));
  }

  Token openCa() {
    return Token.open(StationFile.read(file(CA), Map.of()).token());
  }

  /** A new CA, with its certificate and its CRL where the entities look for them. */
  TestAuthority authority(Token token) throws IOException {
    TestAuthority ca = new TestAuthority(token, CA.text());
    PkiFiles.writePem(folder.resolve("ca.pem"), "CERTIFICATE", ca.certificateFrom(ca).getEncoded());
    PkiFiles.writePem(
        folder.resolve("certificates/ca.crl"), "X509 CRL", ca.crl(TestAuthority.LIFE));
    return ca;
  }

  /** Gives an entity certified keys; its agreement key is {@code known}, if there is one. */
  SecurityObject enrol(Name name, Site site, TestAuthority ca, @Nullable TestKey known) {
    Settings settings = Settings.of(site.config(), file(name));
    for (Purpose purpose : settings.purposes()) {
      Function<EcKey, EcKey.Draft> source = EcKey::generate;
      if (known != null && purpose == Purpose.AGREEMENT) {
        site.keys().audit().record(Event.done(Operation.CLEAR_ON_HOST, "a test key from a file"));
        source = known::loadAs;
      }
      Path file = settings.directory().resolve(name + "-" + purpose + ".pem");
      new Enrolment(site, name)
          .make(
              purpose,
              source,
              request -> PkiFiles.writePem(file, "CERTIFICATE", ca.issue(request).getEncoded()));
    }
    return new SecurityObject(site, settings, Clock.systemUTC());
  }

  private Path file(Name name) {
    return folder.resolve(name + ".yaml");
  }
}
