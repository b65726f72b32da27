package org.sdlshsm.atn;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import com.google.gson.JsonObject;
import com.google.gson.JsonParser;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.security.KeyPairGenerator;
import java.util.ArrayList;
import java.util.HexFormat;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import java.util.function.Function;
import org.bouncycastle.asn1.x509.KeyUsage;
import org.bouncycastle.jce.provider.BouncyCastleProvider;
import org.bouncycastle.openssl.PEMParser;
import org.bouncycastle.operator.jcajce.JcaContentVerifierProviderBuilder;
import org.bouncycastle.pkcs.PKCS10CertificationRequest;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.EnumSource;
import org.junit.jupiter.params.provider.ValueSource;
import org.sdlshsm.atn.pki.PkiFiles;
import org.sdlshsm.cli.Cli;
import org.sdlshsm.cli.Exit;
import org.sdlshsm.cli.Shell;
import org.sdlshsm.testing.Program;
import org.sdlshsm.testing.Ran;
import org.sdlshsm.testing.TestTokens;
import org.sdlshsm.testing.TokenKind;

class CommandTest {
  @TempDir Path folder;

  private final List<Runnable> stops = new ArrayList<>();

  private Program atn() {
    return Program.inProcess(
            (in, out, err, environment, directory, arguments) ->
                Cli.run(
                    new AtnSecurity(), new Shell(in, out, err, environment, directory), arguments))
        .in(folder);
  }

  @AfterEach
  void stopListening() {
    stops.forEach(Runnable::run);
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void theDemosLoginSatisfiesTheThreeFormulas(boolean sha1) throws Exception {
    Formulas oracle = new Formulas(Formulas.newKey(folder.resolve("ground.pem")), sha1);
    String arguments = "demo --ground-key ground.pem --json" + (sha1 ? " --suite sha1-80" : "");
    Ran ran = atn().run((Object[]) arguments.split(" ")).exited(0);
    assertThat(ran.err())
        .contains("accepted 'CLIMB TO FL350'", "is a replay")
        .doesNotContain("warning");
    JsonObject json = JsonParser.parseString(ran.out()).getAsJsonObject();
    assertThat(json.keySet())
        .containsExactly(
            "aircraft",
            "ground",
            "application",
            "aircraft-agreement-key",
            "login-signature",
            "ground-random",
            "shared-public-value",
            "login-response",
            "login-response-tag");
    Function<String, byte[]> field = name -> HexFormat.of().parseHex(json.get(name).getAsString());
    byte[] peer = field.apply("aircraft-agreement-key");
    byte[] s = field.apply("login-signature");
    byte[] v = field.apply("ground");
    byte[] x = oracle.sharedValue(peer, s, field.apply("ground-random"));
    byte[] key = oracle.key(peer, x, field.apply("application"), field.apply("aircraft"), v);
    assertThat(field.apply("shared-public-value")).isEqualTo(x);
    assertThat(field.apply("login-response-tag"))
        .isEqualTo(oracle.tag(key, v, 1, field.apply("login-response"), s));
  }

  @Test
  void theDemoRefusesAKeyOfAnotherKind() throws Exception {
    KeyPairGenerator p384 = KeyPairGenerator.getInstance("EC", "SunEC");
    p384.initialize(384);
    for (byte[] wrong : List.of(p384.generateKeyPair().getPrivate().getEncoded(), new byte[3])) {
      PkiFiles.writePem(folder.resolve("key.pem"), "PRIVATE KEY", wrong);
      assertThat(atn().run("demo", "--ground-key", "key.pem").exited(2).err())
          .contains("not an unencrypted P-256 key");
    }
  }

  @Test
  void eachEndRunsOverTcp() throws Exception {
    atn().run("demo", "--keep", "kept").exited(0);
    // Every address becomes a port that the system gave to this test.
    edit("listen: 127.0.0.1:\\d+", "listen: 127.0.0.1:0");
    listen("GROUND-CM", 5911);
    ByteArrayOutputStream atApplication = listen("GROUND-CPC", 5912);
    listen("AIRCRAFT", 5910);
    Program aircraft = atn().env("SDLS_CONFIG", "kept/AIRCRAFT.yaml");
    assertThat(aircraft.run("login", "--data", "01").exited(0).out())
        .isEqualTo(
            "{\"peer\":\"GROUND-CM\",\"application\":\"CMA\",\"primitive\":\"d-start\",\"data\":\"01\"}\n");
    assertThat(
            aircraft
                .stdin("\uFEFFCA FE\r\n\r\n01\r0x02")
                .run("send", "GROUND-CPC")
                .exited(0)
                .out()
                .lines())
        .hasSize(4)
        .last()
        .asString()
        .endsWith("\"primitive\":\"d-data\",\"data\":\"02\"}");
    assertThat(atApplication.toString(UTF_8)).contains("\"peer\":\"AIRCRAFT\"", "cafe");
    assertThat(
            atn()
                .stdin("03\n")
                .run("--config", "kept/GROUND-CPC.yaml", "send", "AIRCRAFT")
                .exited(0)
                .out())
        .contains("\"03\"");
    assertThat(aircraft.stdin("01\r\nno\n").run("send", "GROUND-CM").exited(2).err())
        .contains("line 2 of the input is not hex");
    assertThat(aircraft.run("send", "NOBODY").exited(2).err()).contains("atn-security.peers");
    Files.delete(folder.resolve("kept/certificates/AIRCRAFT-signature.pem"));
    assertThat(aircraft.run("login").exited(1).err()).contains("GROUND-CM gave no answer");
  }

  @ParameterizedTest
  @EnumSource(TokenKind.class)
  void keysComeWithRequestsThatProveTheirPossession(TokenKind kind) throws Exception {
    station(TestTokens.create(kind, folder, "cm").yaml("cm"), "role: cm, listen: '127.0.0.1:0'");
    assertThat(atn().run("listen").exited(2).err()).contains("run 'atn-security keys'");
    atn().run("keys", "-o", "missing").exited(2);
    assertThat(atn().run("keys").exited(0).err())
        .contains("Made the signature", "Made the agreement");
    assertThat(atn().run("keys").exited(0).err()).doesNotContain("Made");
    for (String purpose : List.of("signature", "agreement")) {
      try (PEMParser pem =
          new PEMParser(Files.newBufferedReader(folder.resolve("X-" + purpose + ".csr")))) {
        PKCS10CertificationRequest request = (PKCS10CertificationRequest) pem.readObject();
        assertThat(request.getSubject()).hasToString("CN=X");
        assertThat(
                request.isSignatureValid(
                    new JcaContentVerifierProviderBuilder()
                        .setProvider(new BouncyCastleProvider())
                        .build(request.getSubjectPublicKeyInfo())))
            .isTrue();
        assertThat(KeyUsage.fromExtensions(request.getRequestedExtensions()))
            .isEqualTo(
                new KeyUsage(
                    purpose.equals("signature")
                        ? KeyUsage.digitalSignature
                        : KeyUsage.keyAgreement));
      }
    }
    assertThat(atn().run("keys", "--destroy").exited(0).err()).contains("Destroyed the agreement");
    assertThat(atn().run("keys").exited(0).err()).contains("Made the agreement");
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
          role: pilot                                    | use aircraft, cm, application
          role: aircraft                                 | atn-security.cm is missing
          role: aircraft, cm: X                          | has another role
          role: aircraft, cm: G, applications: {G: CPC}  | has another role
          role: aircraft, cm: G, applications: {A: CMA}  | is CMA
          role: cm, application: CPC                     | does not apply
          role: cm, suite: sha1                          | use sha256, sha1-80
          role: cm, listen: 5910                         | is not an address
          role: cm, peers: {a b: x}                      | is not a name
          role: cm, time-windw: 5                        | did you mean 'time-window'
          """)
  void aWrongSettingIsNamedWithItsLine(String fields, String message) throws IOException {
    station("token: {uri: 'pkcs11:token=unused?module-name=softhsm2'}", fields);
    assertThat(atn().run("keys").exited(2).err()).contains("station.yaml:3", message);
  }

  private void station(String token, String fields) throws IOException {
    Files.writeString(
        folder.resolve("station.yaml"),
        token
            + "\nstore: s.db\natn-security: {name: X, ca: ca.pem, directory: ., "
            + fields
            + "}\n");
  }

  private void edit(String pattern, String replacement) throws IOException {
    for (String name : List.of("AIRCRAFT", "GROUND-CM", "GROUND-CPC")) {
      Path file = folder.resolve("kept/" + name + ".yaml");
      Files.writeString(file, Files.readString(file).replaceAll(pattern, replacement));
    }
  }

  /** Runs {@code listen --echo} until the test ends, and returns its output. */
  private ByteArrayOutputStream listen(String name, int written) throws Exception {
    CompletableFuture<String> ready = new CompletableFuture<>();
    ByteArrayOutputStream out = new ByteArrayOutputStream();
    ByteArrayOutputStream err =
        new ByteArrayOutputStream() {
          @Override
          public void flush() {
            if (toString(UTF_8).endsWith("\n")) {
              ready.complete(toString(UTF_8).strip());
            }
          }
        };
    CompletableFuture<EndCommand> running = new CompletableFuture<>();
    Shell shell = new Shell(InputStream.nullInputStream(), out, err, Map.of(), folder);
    Cli.Action action =
        command -> {
          running.complete((EndCommand) command);
          return running.join().run();
        };
    CompletableFuture<Integer> exit =
        CompletableFuture.supplyAsync(
            () ->
                Cli.runWithin(
                    new AtnSecurity(),
                    shell,
                    action,
                    "--config",
                    "kept/" + name + ".yaml",
                    "listen",
                    "--echo"),
            work -> new Thread(work).start());
    String line = ready.get(2, TimeUnit.MINUTES);
    assertThat(line).startsWith("ready: " + name + " listens on 127.0.0.1:");
    stops.add(
        () -> {
          running.join().ended.complete(Exit.DONE);
          assertThat(exit.join()).isZero();
        });
    edit(":" + written + "\"", line.substring(line.lastIndexOf(':')) + "\"");
    return out;
  }
}
