package org.sdlshsm.operator;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.io.InputStream;
import java.net.Socket;
import java.net.SocketException;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.security.KeyStore;
import java.security.cert.CertificateFactory;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.Callable;
import java.util.concurrent.atomic.AtomicBoolean;
import javax.net.ssl.KeyManager;
import javax.net.ssl.KeyManagerFactory;
import javax.net.ssl.SSLContext;
import javax.net.ssl.SSLException;
import javax.net.ssl.TrustManagerFactory;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;
import org.sdlshsm.api.Status;
import org.sdlshsm.cli.Cli;
import org.sdlshsm.cli.Shell;
import org.sdlshsm.config.StationConfig;
import org.sdlshsm.config.StationFile;
import org.sdlshsm.hsm.cryptoki.Cryptoki;
import org.sdlshsm.hsm.cryptoki.CryptokiException;
import org.sdlshsm.hsm.token.TlsKey;
import org.sdlshsm.keyloader.Keyloader;
import org.sdlshsm.operator.gateway.link.LinkStatus;
import org.sdlshsm.testing.Interposer;
import org.sdlshsm.testing.Octets;
import org.sdlshsm.testing.Program;
import org.sdlshsm.testing.Ran;
import org.sdlshsm.testing.TokenKind;
import picocli.CommandLine;

/** OpenSSL is the certificate authority here, and checks what the token has signed. */
class GatewayTlsTest {
  private static final String LISTEN = "tls-listen://127.0.0.1:0";
  private static final String NEW_KEY = "-newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes";
  private static final long DEVICE_REMOVED = 0x32;
  private static final String OPEN = "'tcp-listen://127.0.0.1:0'";

  @TempDir Path folder;
  private End sender;
  private End receiver;

  private void start(TokenKind kind) throws IOException {
    End.Pair pair = End.Pair.create(kind, folder, End.TC);
    sender = pair.sender();
    receiver = pair.receiver();
    openssl("req -x509 " + NEW_KEY + " -subj /CN=ca -keyout ca.key -out ca.pem");
    Files.write(
        folder.resolve("a.csr"), keyloader(sender, "tls-key --host localhost").exited(0).octets());
    sign("a");
  }

  private Ran openssl(String line) {
    return Program.external("openssl").in(folder).run((Object[]) line.split(" ")).exited(0);
  }

  private void sign(String name) {
    openssl(
        "x509 -req -copy_extensions copy -CA ca.pem -CAkey ca.key -in %s.csr -out %s.pem"
            .formatted(name, name));
  }

  private Ran keyloader(End end, String line) {
    return Program.inProcess(
            (in, out, err, environment, directory, arguments) ->
                Cli.run(
                    new CommandLine(Keyloader.class).getCommand(),
                    new Shell(in, out, err, environment, directory),
                    arguments))
        .env("SDLS_CONFIG", end.file())
        .run((Object[]) line.split(" "));
  }

  private static End route(End end, String direction, String from, String to) throws IOException {
    end.configure(direction, "from: %s, to: %s, %s".formatted(from, to, End.TC));
    String tls = "gateway: {tls: {certificate: " + end.label() + ".pem}}\n";
    Files.writeString(end.file(), tls, StandardOpenOption.APPEND);
    return end;
  }

  /** A control system with a key of its own, certified by the authority or by itself. */
  private KeyManager[] client(String host, boolean certified) throws Exception {
    openssl(
        "req %s -subj /CN=%s -addext subjectAltName=DNS:%s -keyout c.key %s"
            .formatted(NEW_KEY, host, host, certified ? "-out c.csr" : "-x509 -out c.pem"));
    if (certified) {
      sign("c");
    }
    openssl("pkcs12 -export -in c.pem -inkey c.key -passout pass:test -out c.p12");
    char[] password = "test".toCharArray();
    KeyManagerFactory keys = KeyManagerFactory.getInstance("SunX509");
    keys.init(KeyStore.getInstance(folder.resolve("c.p12").toFile(), password), password);
    return keys.getKeyManagers();
  }

  private Socket connect(int port, KeyManager[] keys) throws Exception {
    KeyStore anchors = KeyStore.getInstance("PKCS12");
    anchors.load(null, null);
    try (InputStream in = Files.newInputStream(folder.resolve("ca.pem"))) {
      anchors.setCertificateEntry(
          "ca", CertificateFactory.getInstance("X.509").generateCertificate(in));
    }
    TrustManagerFactory trust = TrustManagerFactory.getInstance("PKIX");
    trust.init(anchors);
    SSLContext context = SSLContext.getInstance("TLS");
    context.init(keys, trust.getTrustManagers(), null);
    return context.getSocketFactory().createSocket(Sockets.connect(port), "localhost", port, true);
  }

  @ParameterizedTest
  @EnumSource(TokenKind.class)
  void framesCrossUnderKeysThatStayInTheTokens(TokenKind kind) throws Exception {
    start(kind);
    Ran pinned = keyloader(receiver, "tls-key --host 127.0.0.1 --self-signed 2").exited(0);
    // As Windows tools save them.
    Files.writeString(
        folder.resolve("b.pem"), pinned.out().replace("\n", "\r\n"), StandardCharsets.UTF_16);
    Files.writeString(
        folder.resolve("a.pem"), "\ufeff" + Files.readString(folder.resolve("a.pem")));
    route(receiver, "receive", "{address: '" + LISTEN + "', trust: ca.pem}", OPEN);
    byte[] plain = Frames.run(0, 500);

    try (Running far = Running.start(receiver);
        Running near =
            Running.start(
                route(
                    sender,
                    "send",
                    "{address: '" + LISTEN + "', trust: ca.pem, peers: [MCS]}",
                    "{address: 'tls://127.0.0.1:" + far.from("l") + "', trust: b.pem}"));
        Socket in = connect(near.from("l"), client("mcs", true));
        Socket out = Sockets.connect(far.to("l"));
        TlsKey key = new TlsKey(near.site().token(), "gateway")) {
      in.getOutputStream().write(plain);

      assertThat(Sockets.read(out, plain.length)).isEqualTo(plain);
      assertThat(near.log()).anyMatch(line -> line.contains("takes frames from 'CN=mcs'"));
      assertThat(key.pair().getPrivate().getEncoded()).isNull();
      assertThat(key.pair().getPrivate().toString()).contains("SunPKCS11", "unextractable");
    }
    assertThat(openssl("req -verify -noout -in a.csr").err()).contains("verify OK");
    assertThat(keyloader(sender, "audit show").exited(0).out())
        .contains("made; P-256", "signed a certificate request", "opened by the gateway");
  }

  @Test
  void nobodyElseGetsACommandSigned() throws Exception {
    start(TokenKind.SOFTHSM);
    route(sender, "send", "{address: '" + LISTEN + "', trust: ca.pem, peers: [mcs]}", OPEN);
    try (Running near = Running.start(sender);
        Socket out = Sockets.connect(near.to("l"))) {
      int port = near.from("l");
      List<Callable<Socket>> strangers =
          List.of(
              () -> Sockets.connect(port),
              () -> connect(port, null),
              () -> connect(port, client("mcs", false)),
              () -> connect(port, client("archive", true)));
      for (Callable<Socket> stranger : strangers) {
        Optional<LinkStatus.Fault> before = near.link("l").lastFault();
        try (Socket socket = stranger.call()) {
          socket.getOutputStream().write(Frames.tc(666));
          socket.getInputStream().readAllBytes();
        } catch (SSLException | SocketException refused) {
          // Whether the client sees the alert or a reset is a matter of timing.
        }
        Running.await("it is turned away", () -> !near.link("l").lastFault().equals(before));
      }

      try (Socket in = connect(port, client("mcs", true))) {
        in.getOutputStream().write(Frames.tc(1));
        byte[] first = Sockets.read(out, End.SECURED);
        assertThat(receiver.sdls().stdin(first).run("process", "--link", "l").octets())
            .isEqualTo(Frames.tc(1));
      }
      assertThat(near.count("l", Status.ACCEPTED)).isEqualTo(1);
    }
  }

  @Test
  void framesAndHandshakesOutlastALostToken() throws Exception {
    start(TokenKind.SOFTHSM);
    route(sender, "send", "{address: '" + LISTEN + "', trust: ca.pem}", OPEN);
    AtomicBoolean lost = new AtomicBoolean();
    Interposer unplugged =
        (call, arguments, real) -> {
          if (lost.get() && !call.equals("closeSession") && !call.equals("finish")) {
            throw new CryptokiException(call, DEVICE_REMOVED);
          }
          return real.get();
        };
    StationConfig config = StationFile.read(sender.file(), Map.of());
    KeyManager[] keys = client("mcs", true);
    try (Running near =
            Running.start(
                config.with(config.token().withSeam(real -> unplugged.on(Cryptoki.class, real))));
        Socket out = Sockets.connect(near.to("l"));
        Socket early = connect(near.from("l"), keys)) {
      early.getOutputStream().write(Frames.tc(0));
      byte[] first = Sockets.read(out, End.SECURED);
      lost.set(true);
      early.getOutputStream().write(Frames.tc(1));
      Running.await("it stalls", () -> near.link("l").stalled());
      lost.set(false);
      byte[] second = Sockets.read(out, End.SECURED);

      try (Socket late = connect(near.from("l"), keys)) {
        late.getOutputStream().write(Frames.tc(2));
        byte[] all = Octets.join(first, second, Sockets.read(out, End.SECURED));
        assertThat(receiver.sdls().stdin(all).run("process", "--link", "l").octets())
            .isEqualTo(Frames.run(0, 3));
      }
    }
  }

  @Test
  void serverUnderAnotherNameGetsNoFrame() throws Exception {
    start(TokenKind.SOFTHSM);
    Files.write(folder.resolve("b.csr"), keyloader(receiver, "tls-key --host modem").octets());
    sign("b");
    route(receiver, "receive", "{address: '" + LISTEN + "', trust: ca.pem}", OPEN);
    try (Running far = Running.start(receiver);
        Running near =
            Running.start(
                route(
                    sender,
                    "send",
                    OPEN,
                    "{address: 'tls://localhost:" + far.from("l") + "', trust: ca.pem}"))) {
      Running.await("it gives up", () -> near.link("l").lastFault().isPresent());

      assertThat(near.link("l").lastFault().orElseThrow().message()).contains("matching localhost");
      assertThat(near.isUp("l")).isFalse();
    }
  }

  @Test
  void mistakesAreNamedAtTheStart() throws Exception {
    start(TokenKind.SOFTHSM);
    assertThat(keyloader(sender, "tls-key").exited(2).err()).contains("--host");
    assertThat(keyloader(sender, "tls-key --subject gateway").exited(2).err()).contains("CN=");
    assertThat(keyloader(sender, "tls-key --host a:80").exited(2).err()).contains("port");
    route(sender, "send", "{address: '" + LISTEN + "', trust: a.csr}", OPEN);
    assertThat(sender.sdls().run("gateway").exited(2).err()).contains("not a file of certificates");

    keyloader(sender, "tls-key --destroy").exited(0);
    assertThat(sender.sdls().run("gateway").exited(3).err()).contains("is not in the token");

    keyloader(sender, "tls-key --host localhost").exited(0);
    assertThat(sender.sdls().run("gateway").exited(2).err())
        .contains("a.pem does not start with a certificate for the token's TLS key");
  }

  @Test
  void silentStrangersKeepNoPeerOut() throws Exception {
    start(TokenKind.SOFTHSM);
    route(sender, "send", "{address: '" + LISTEN + "', trust: ca.pem}", OPEN);
    KeyManager[] keys = client("mcs", true);
    List<Socket> strangers = new ArrayList<>();
    try (Running near = Running.start(sender);
        Socket out = Sockets.connect(near.to("l"));
        Socket early = connect(near.from("l"), keys)) {
      early.getOutputStream().write(Frames.tc(1));
      assertThat(Sockets.read(out, End.SECURED)).hasSize(End.SECURED);
      while (strangers.size() < 20) {
        strangers.add(Sockets.connect(near.from("l")));
      }
      try (Socket late = connect(near.from("l"), keys)) {
        late.getOutputStream().write(Frames.tc(2));
        early.getOutputStream().write(Frames.tc(3));
        assertThat(Sockets.read(out, 2 * End.SECURED)).hasSize(2 * End.SECURED);
      }
    } finally {
      for (Socket stranger : strangers) {
        stranger.close();
      }
    }
  }
}
