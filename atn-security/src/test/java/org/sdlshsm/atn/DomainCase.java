package org.sdlshsm.atn;

import static java.nio.charset.StandardCharsets.US_ASCII;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import java.math.BigInteger;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.time.Clock;
import java.time.Duration;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.UnaryOperator;
import org.assertj.core.api.ThrowableAssert.ThrowingCallable;
import org.bouncycastle.cert.X509CertificateHolder;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.TestInstance;
import org.junit.jupiter.api.io.TempDir;
import org.sdlshsm.api.StoreException;
import org.sdlshsm.atn.dialogue.Dialogue;
import org.sdlshsm.atn.dialogue.Entity;
import org.sdlshsm.atn.pdu.Name;
import org.sdlshsm.atn.pki.PkiFiles;
import org.sdlshsm.atn.pki.Purpose;
import org.sdlshsm.atn.pki.TestAuthority;
import org.sdlshsm.atn.pki.TestKey;
import org.sdlshsm.atn.sso.SecurityObject;
import org.sdlshsm.atn.sso.Settings;
import org.sdlshsm.config.StationFile;
import org.sdlshsm.hsm.token.EcKey;
import org.sdlshsm.hsm.token.Token;
import org.sdlshsm.refusal.RejectedException;
import org.sdlshsm.site.Site;
import org.sdlshsm.store.AtnLogins;
import org.sdlshsm.testing.Folders;
import org.sdlshsm.testing.TestTokens;
import org.sdlshsm.testing.TokenKind;

/**
 * An aircraft on SoftHSM2, whose agreement key the test knows, and a ground CM entity and an
 * application on NSS. So every dialogue also checks host transit against the token's own KDF.
 */
@TestInstance(TestInstance.Lifecycle.PER_CLASS)
abstract class DomainCase {
  static final Name AIR = new Name("air");
  static final Name CM = new Name("cm");
  static final Name APP = new Name("app");
  static final byte[] NONE = {};
  static final byte[] HELLO = "hello".getBytes(US_ASCII);

  final Map<String, X509CertificateHolder> issued = new HashMap<>();
  Path folder;
  Path directory;
  Token caToken;
  TestAuthority ca;
  BigInteger aircraftKey;
  End air;
  End cm;
  End app;

  /** Changes the hand-over of X on its way. */
  UnaryOperator<byte[]> onHandOver;

  /** One entity's station. */
  final class End {
    final Name name;
    final String yaml;
    Site site;
    SecurityObject sso;
    Entity entity;
    volatile boolean diskFull;

    End(Name name, TestTokens tokens, String role) throws IOException {
      this.name = name;
      this.yaml =
          tokens.yaml(name.text())
              + "\nstore: "
              + store(name)
              + "\natn-security: {name: "
              + name
              + ", ca: ca.pem, directory: certificates, "
              + role;
      Files.writeString(file(), yaml + "}\n");
      open();
    }

    Path file() {
      return folder.resolve(name + ".yaml");
    }

    void open() {
      site =
          Site.open(
              StationFile.read(file(), Map.of())
                  .withCommitter(
                      commit -> {
                        if (diskFull) {
                          throw new StoreException("the disk is full");
                        }
                        commit.run();
                      }));
    }

    /** Starts the entity anew, with more settings and its clock this far ahead. */
    void restart(String more, Duration ahead) throws IOException {
      Files.writeString(file(), yaml + more + "}\n");
      Settings settings = Settings.of(StationFile.read(file(), Map.of()), file());
      sso = new SecurityObject(site, settings, Clock.offset(Clock.systemUTC(), ahead));
      entity = new Entity(sso, unused -> toCm());
    }

    void forgetLogins() {
      site.store()
          .write(
              tx -> {
                AtnLogins.doubtAll(tx);
                return tx;
              });
    }

    void sql(String statement, Object... arguments) {
      site.store().write(tx -> tx.update(statement, arguments));
    }
  }

  /** Both ends of one dialogue, and the caller's end of its transport. */
  record Talk(Dialogue calling, Dialogue called, Pipe pipe) {
    /** Sends, and takes the message off the transport. */
    byte[] intercept(byte[] userData) throws IOException {
      calling.send(userData);
      return pipe.far.inbox.remove();
    }

    byte[] deliver(byte[] message) throws IOException {
      pipe.send(message);
      return called.receive().orElseThrow();
    }
  }

  String store(Name name) throws IOException {
    return name + ".db";
  }

  @BeforeAll
  void makeDomain(@TempDir Path scratch) throws Exception {
    folder = scratch;
    directory = Files.createDirectory(folder.resolve("certificates"));
    TestTokens soft = TestTokens.create(TokenKind.SOFTHSM, folder, "air");
    TestTokens nss = TestTokens.create(TokenKind.NSS, folder, "cm", "app");
    air =
        new End(
            AIR,
            soft,
            "role: aircraft, cm: cm, applications: {app: CPC}, allow-host-transit: true");
    cm = new End(CM, nss, "role: cm");
    app = new End(APP, nss, "role: application, cm: cm, application: CPC");
    caToken = Token.open(air.site.config().token());
    ca = new TestAuthority(caToken, "root");
    PkiFiles.writePem(folder.resolve("ca.pem"), "CERTIFICATE", ca.certificateFrom(ca).getEncoded());
    aircraftKey = Formulas.newKey(folder.resolve("key.pem"));
    TestKey known = TestKey.read(folder.resolve("key.pem"));
    for (End end : List.of(air, cm, app)) {
      for (Purpose purpose : Purpose.values()) {
        String what = end.name + "-" + purpose;
        new Enrolment(end.site, end.name)
            .make(
                purpose,
                what.equals("air-agreement") ? known::loadAs : EcKey::generate,
                request -> issued.put(what, ca.issue(request)));
      }
    }
  }

  @BeforeEach
  void startAfresh() throws IOException {
    Folders.delete(directory);
    Files.createDirectory(directory);
    for (String what : issued.keySet()) {
      publish(what, issued.get(what).getEncoded());
    }
    publish("root", ca.crl(TestAuthority.LIFE));
    onHandOver = UnaryOperator.identity();
    for (End end : List.of(air, cm, app)) {
      end.diskFull = false;
      end.sql("DELETE FROM atn_login");
      end.sql("UPDATE atn_recovery SET time = 0");
    }
    restartAll("", Duration.ZERO);
  }

  @AfterAll
  void closeDomain() {
    ca.close();
    caToken.close();
    List.of(air, cm, app).forEach(end -> end.site.close());
  }

  void restartAll(String more, Duration ahead) throws IOException {
    for (End end : List.of(air, cm, app)) {
      end.restart(more, ahead);
    }
  }

  /**
   * Replaces a file as a careful operator would, so that its change shows however soon it comes.
   */
  void publish(String what, byte[] der) throws IOException {
    Path draft = Files.write(directory.resolve(".draft"), der);
    Files.move(draft, directory.resolve(what + ".der"), StandardCopyOption.ATOMIC_MOVE);
  }

  private Pipe toCm() {
    Pipe pipe = new Pipe();
    pipe.beforeReceiving =
        () -> {
          cm.entity.accept(pipe.far);
          return pipe.inbox.add(onHandOver.apply(pipe.inbox.remove()));
        };
    return pipe;
  }

  byte[] loginRequest() throws IOException {
    Pipe pipe = new Pipe();
    air.entity.login(pipe, HELLO);
    return pipe.far.inbox.remove();
  }

  byte[] startRequest(End from, End to) throws IOException {
    Pipe pipe = new Pipe();
    from.entity.start(to.name, pipe, HELLO).close();
    return pipe.far.inbox.remove();
  }

  /** A login whose response waits in the aircraft's inbox. */
  Talk answeredLogin() throws IOException {
    Pipe pipe = new Pipe();
    return answer(air.entity.login(pipe, HELLO), pipe, cm);
  }

  Talk login() throws IOException {
    return confirm(answeredLogin());
  }

  Talk start(End from, End to) throws IOException {
    Pipe pipe = new Pipe();
    return confirm(answer(from.entity.start(to.name, pipe, HELLO), pipe, to));
  }

  static Talk answer(Dialogue calling, Pipe pipe, End to) throws IOException {
    Dialogue called = to.entity.accept(pipe.far).orElseThrow();
    assertThat(called.startData()).isEqualTo(HELLO);
    called.respond(true, NONE);
    return new Talk(calling, called, pipe);
  }

  private static Talk confirm(Talk talk) throws IOException {
    assertThat(talk.calling().confirm()).isTrue();
    return talk;
  }

  static Optional<Dialogue> offer(End to, byte[] message) throws IOException {
    return to.entity.accept(Pipe.holding(message));
  }

  static void assertRejected(String reason, ThrowingCallable attempt) {
    assertThatThrownBy(attempt).isInstanceOf(RejectedException.class).hasMessageContaining(reason);
  }

  static byte[] flip(byte[] message, int octet) {
    byte[] altered = message.clone();
    altered[octet] ^= 1;
    return altered;
  }
}
