package org.sdlshsm.operator;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.net.DatagramSocket;
import java.net.ServerSocket;
import java.net.Socket;
import java.net.URI;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.sql.Connection;
import java.sql.DriverManager;
import java.sql.SQLException;
import java.sql.Statement;
import java.time.Instant;
import java.util.ArrayList;
import java.util.HexFormat;
import java.util.List;
import java.util.Map;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.locks.LockSupport;
import java.util.regex.MatchResult;
import java.util.regex.Pattern;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.sdlshsm.api.Status;
import org.sdlshsm.config.GatewaySettings;
import org.sdlshsm.config.StationConfig;
import org.sdlshsm.config.StationFile;
import org.sdlshsm.ep.pdu.LogEvent;
import org.sdlshsm.hsm.cryptoki.Cryptoki;
import org.sdlshsm.hsm.cryptoki.CryptokiException;
import org.sdlshsm.operator.gateway.watch.Watch;
import org.sdlshsm.testing.Interposer;
import org.sdlshsm.testing.Program;
import org.sdlshsm.testing.Ran;
import org.sdlshsm.testing.TestPostgres;
import org.sdlshsm.testing.TestTokens;
import org.sdlshsm.testing.TokenKind;

class WatchTest {
  private static final String MARKUP = "a<b>&\"{}$1";

  @TempDir Path folder;
  private End sender;
  private End receiver;
  private final AtomicBoolean broken = new AtomicBoolean();
  private final AtomicBoolean hanging = new AtomicBoolean();

  @BeforeEach
  void makeEnds() throws IOException {
    End.Pair pair = End.Pair.create(folder);
    sender = pair.sender();
    receiver =
        pair.receiver()
            .configure(
                "receive", "from: 'udp://127.0.0.1:0', to: 'tcp-listen://127.0.0.1:0', " + End.TC);
  }

  private StationConfig config(String watch) throws IOException {
    Path file =
        Files.writeString(
            folder.resolve("watched.yaml"),
            Files.readString(receiver.file()) + "gateway: {watch: " + watch + "}\n");
    StationConfig config = StationFile.read(file, Map.of());
    Interposer faults =
        (method, arguments, call) -> {
          if (broken.get()) {
            throw new CryptokiException(method, 0x30);
          }
          while (hanging.get()) {
            LockSupport.parkNanos(1_000_000);
          }
          return call.get();
        };
    return config.with(config.token().withSeam(module -> faults.on(Cryptoki.class, module)));
  }

  private static Watch watch(Running running) {
    return Watch.start(
        running.site(), running.gateway(), running.site().config().gateway().watch());
  }

  /** The whole response, headers included. */
  private static String ask(Watch watch, String request, String host) {
    try (Socket socket = Sockets.connect(URI.create(watch.url()).getPort())) {
      socket
          .getOutputStream()
          .write(
              (request + " HTTP/1.1\r\nHost: " + host + "\r\nConnection: close\r\n\r\n")
                  .getBytes(UTF_8));
      return new String(socket.getInputStream().readAllBytes(), UTF_8);
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  private static String get(Watch watch, String path) {
    return ask(watch, "GET " + path, "localhost");
  }

  /** Sends a good frame, a replay of it and a forgery, and waits for all three to be counted. */
  private static void offend(Running running, byte[] secured) throws IOException {
    try (DatagramSocket in = Sockets.udp(0);
        Socket out = Sockets.connect(running.to("l"))) {
      for (byte[] frame : List.of(secured, secured, Frames.altered(secured, 20))) {
        Sockets.send(in, running.from("l"), frame);
      }
      assertThat(Sockets.read(out, End.PLAIN)).isEqualTo(Frames.tc(1));
      Running.await("the forgery is counted", () -> running.count("l", Status.BAD_MAC) == 1);
    }
  }

  @Test
  void metricsAndPageShowWhatPassedAndNoSecret() throws IOException {
    byte[] secured = sender.apply(Frames.tc(1));
    try (Running running = Running.start(config("'127.0.0.1:0'"));
        Watch watch = watch(running)) {
      running.site().keys().setExpiry(List.of(128), Instant.ofEpochSecond(4_000_000_000L));
      offend(running, secured);
      Running.await("the log has it", () -> get(watch, "/").contains("refused 1 frame as bad-mac"));

      String metrics = get(watch, "/metrics");
      assertThat(metrics.lines())
          .contains(
              "sdls_up 1.0",
              "sdls_alarm 0.0",
              "sdls_frames_total{direction=\"receive\",link=\"l\",status=\"accepted\"} 1.0",
              "sdls_frames_total{direction=\"receive\",link=\"l\",status=\"replay\"} 1.0",
              "sdls_frames_total{direction=\"receive\",link=\"l\",status=\"bad-mac\"} 1.0",
              "sdls_sa_headroom_frames{link=\"l\",spi=\"1\"} " + Math.pow(2, 96),
              "sdls_keys{state=\"active\"} 1.0",
              "sdls_key_expiry_timestamp_seconds{key=\"128\"} 4.0E9")
          .anyMatch(line -> line.matches("sdls_token_latency_seconds_count [123]"));
      String rules = Files.readString(Program.projectRoot().resolve("deploy/alerts.yaml"));
      assertThat(Pattern.compile("sdls_\\w+").matcher(rules).results().map(MatchResult::group))
          .isNotEmpty()
          .allSatisfy(name -> assertThat(metrics).containsPattern("\n" + name + "[ {]"));

      String page = get(watch, "/");
      assertThat(page)
          .contains(
              "default-src 'none'",
              "<td>receives",
              "<td>1<td>2<td>0",
              "<td>aes-gcm<td>128",
              "<td>128<td>aes<td>active")
          .doesNotContain("<script", "<form", "href=", "src=");
      assertThat(page + metrics)
          .doesNotContainIgnoringCase(TestTokens.PIN, HexFormat.of().formatHex(End.KEY));
    }
  }

  /** Links' names are plain, but a directive's record and a fault's message may hold any text. */
  private static void logMarkup(Running running) {
    running
        .site()
        .store()
        .write(
            tx ->
                tx.update(
                    "INSERT INTO security_log (id, kind, time, count, code, subject, detail) VALUES"
                        + " (999, ?, 0, 1, 0, 0, ?)",
                    LogEvent.Kind.REFUSED,
                    MARKUP));
  }

  @Test
  void textStaysText() throws IOException {
    try (Running running = Running.start(config("'localhost:0'"));
        Watch watch = watch(running)) {
      logMarkup(running);
      assertThat(get(watch, "/"))
          .contains("<td>refused: a&lt;b&gt;&amp;&quot;{}$1")
          .doesNotContain("<b>");
    }
  }

  @Test
  void healthFollowsTheToken() throws IOException {
    byte[] secured = sender.apply(Frames.tc(1));
    try (Running running = Running.start(config("'127.0.0.1:0'"));
        Watch watch = watch(running);
        DatagramSocket in = Sockets.udp(0);
        Socket out = Sockets.connect(running.to("l"))) {
      assertThat(get(watch, "/healthz")).startsWith("HTTP/1.1 200").endsWith("\r\nok\n");

      broken.set(true);
      Sockets.send(in, running.from("l"), secured);
      Running.await("the link stalls", () -> running.link("l").stalled());
      assertThat(get(watch, "/healthz")).startsWith("HTTP/1.1 503").contains("link 'l' is stalled");
      assertThat(get(watch, "/metrics"))
          .contains("\nsdls_up 0.0", "sdls_link_stalled{link=\"l\"} 1.0");

      broken.set(false);
      assertThat(Sockets.read(out, End.PLAIN)).isEqualTo(Frames.tc(1));
      awaitHealthy(watch);
    }
  }

  @Test
  void everyPathAnswersWhileTheTokenHangs() throws IOException {
    try (Running running = Running.start(config("'127.0.0.1:0'"));
        Watch watch = watch(running)) {
      hanging.set(true);
      try {
        assertThat(get(watch, "/healthz")).startsWith("HTTP/1.1 503").contains("token has not");
        assertThat(get(watch, "/metrics")).contains("\nsdls_token_up 0.0", "\nsdls_store_up 1.0");
        assertThat(get(watch, "/")).contains("token has not answered");
      } finally {
        hanging.set(false);
      }
      awaitHealthy(watch);
    }
  }

  @Test
  void everyPathAnswersWhileTheStoreIsLocked() throws IOException, SQLException {
    try (Running running = Running.start(config("'127.0.0.1:0'"));
        Watch watch = watch(running)) {
      try (Connection other = DriverManager.getConnection("jdbc:sqlite:" + receiver.store());
          Statement statement = other.createStatement()) {
        statement.execute("BEGIN IMMEDIATE");
        assertThat(get(watch, "/healthz")).startsWith("HTTP/1.1 503").contains("store has not");
        assertThat(get(watch, "/livez")).startsWith("HTTP/1.1 503");
        assertThat(get(watch, "/metrics")).contains("\nsdls_token_up 1.0", "\nsdls_store_up 0.0");
        assertThat(get(watch, "/")).contains("store has not answered");
      }
      awaitHealthy(watch);
    }
  }

  @Test
  void aTableThatPostgresLetsOnlyBeReadIsUnhealthy() throws IOException, SQLException {
    TestPostgres server = TestPostgres.shared();
    String url = server.url(server.newSchema());
    Path own = Files.createDirectory(folder.resolve("own"));
    End end = new End(TestTokens.create(TokenKind.SOFTHSM, own, "c"), "c", own);
    end.configure("send", "from: 'udp://127.0.0.1:0', to: 'tcp-listen://127.0.0.1:0', " + End.TC);
    Files.writeString(own.resolve("password"), TestPostgres.PASSWORD);
    String store =
        "'" + url + "'\nstore-password-source: file:password\ngateway: {watch: '127.0.0.1:0'}";
    Files.writeString(end.file(), Files.readString(end.file()).replace("c.db", store));
    try (Running running = Running.start(end.load(128, End.KEY));
        Watch watch = watch(running)) {
      awaitHealthy(watch);
      try (Connection other = DriverManager.getConnection(url, "sdls", TestPostgres.PASSWORD);
          Statement statement = other.createStatement()) {
        statement.execute("BEGIN; LOCK TABLE sa IN EXCLUSIVE MODE");
        assertThat(get(watch, "/healthz")).startsWith("HTTP/1.1 503").contains("store has not");
      }
      awaitHealthy(watch);
    }
  }

  @Test
  void aDeletedStoreIsUnhealthy() throws IOException {
    try (Running running = Running.start(config("'127.0.0.1:0'"));
        Watch watch = watch(running)) {
      Files.delete(receiver.store());
      assertThat(get(watch, "/healthz")).startsWith("HTTP/1.1 503").contains("was deleted");
    }
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
          {spi: 1, key: 128, channels: [0], state: keyed} | no SA is operational
          {spi: 1, key: 129, channels: [0]} | key 129, which is not loaded
          {spi: 1, key: 128, channels: [0], algorithm: aes-gcm, first-iv: ffffffffffffffffffffffff} | its counter is used up
          {spi: 1, key: 129, channels: [0]}, {spi: 2, key: 128, channels: [1]} |
          {spi: 1, key: 128, channels: [0], algorithm: aes-gcm, first-iv: ffffffffffffffffffffffff, successor: 2}, {spi: 2, key: 128, channels: [0], algorithm: aes-gcm, state: keyed} |
          """)
  void aLinkIsHealthyOnlyIfSomeSaCanCarryFrames(String associations, String why)
      throws IOException {
    sender.configure(
        "send",
        "from: 'udp://127.0.0.1:0', to: 'tcp-listen://127.0.0.1:0', protocol: tc, scid: 42,"
            + " security-associations: ["
            + associations
            + "]");
    Files.writeString(
        sender.file(), "gateway: {watch: '127.0.0.1:0'}\n", StandardOpenOption.APPEND);
    sender.sdls().stdin(Frames.tc(1)).run("apply", "--link", "l");
    try (Running running = Running.start(sender);
        Watch watch = watch(running)) {
      assertThat(get(watch, "/healthz"))
          .startsWith(why == null ? "HTTP/1.1 200" : "HTTP/1.1 503")
          .contains(why == null ? "ok" : why);
      assertThat(get(watch, "/livez")).startsWith("HTTP/1.1 200");
      assertThat(get(watch, "/metrics"))
          .contains("sdls_link_blocked{link=\"l\"} " + (why == null ? 0 : 1));
    }
  }

  @Test
  void aKeyThatLeavesTheTokenBlocksItsOwnerButNoStandby() throws IOException {
    try (Running running = Running.start(config("'127.0.0.1:0'"));
        Watch watch = watch(running);
        Watch standby =
            Watch.start(running.site(), List::of, running.site().config().gateway().watch())) {
      String label = running.site().keys().list().get(0).label().toString();
      running.site().token().keys().destroy(List.of(label));
      assertThat(get(watch, "/healthz")).startsWith("HTTP/1.1 503").contains("token lacks", "128");
      assertThat(get(standby, "/healthz")).startsWith("HTTP/1.1 200");
    }
  }

  private static void awaitHealthy(Watch watch) {
    Running.await("it is healthy", () -> get(watch, "/healthz").startsWith("HTTP/1.1 200"));
  }

  @Test
  void onlyReadsOfItsOwnPagesAreAnswered() throws IOException {
    try (Running running = Running.start(config("'127.0.0.1:0'"));
        Watch watch = watch(running)) {
      assertThat(ask(watch, "POST /", "localhost")).startsWith("HTTP/1.1 405");
      assertThat(ask(watch, "HEAD /", "127.0.0.1:1"))
          .startsWith("HTTP/1.1 200")
          .endsWith("\r\n\r\n");
      assertThat(ask(watch, "GET /metrics", "rebound.example")).startsWith("HTTP/1.1 421");
      assertThat(get(watch, "/../watched.yaml")).startsWith("HTTP/1.1 404");
    }
  }

  @Test
  void aChosenAddressMustBeFreeAndTheDefaultGivesWay() throws IOException {
    assertThat(config("off").gateway().watch()).isNull();
    assertThatThrownBy(() -> config("9355"))
        .hasMessageContainingAll("watched.yaml:", "gateway.watch", "HOST:PORT");
    GatewaySettings.Watch usual = config("").gateway().watch();
    assertThat(usual.address()).hasToString("tcp-listen://127.0.0.1:9355");

    try (ServerSocket taken = Sockets.listen();
        Running running = Running.start(config("'127.0.0.1:" + taken.getLocalPort() + "'"))) {
      assertThatThrownBy(() -> watch(running))
          .hasMessageContainingAll("watched.yaml:", "cannot listen");
      GatewaySettings.Watch busy =
          new GatewaySettings.Watch(usual.address().withPort(taken.getLocalPort()), usual.chosen());
      try (Watch watch = Watch.start(running.site(), running.gateway(), busy)) {
        assertThat(get(watch, "/healthz")).startsWith("HTTP/1.1 200");
      }
    }
  }

  @Test
  @Tag("long")
  void aBrowserDrawsThePlotAndTakesNoTextForMarkup() throws IOException {
    byte[] secured = sender.apply(Frames.tc(1));

    try (Running running = Running.start(config("'127.0.0.1:0'"));
        Watch watch = watch(running)) {
      offend(running, secured);
      logMarkup(running);
      Running.await(
          "the plot has the rejections", () -> !get(watch, "/").contains("rejected: none"));

      List<String> chromium =
          new ArrayList<>(
              List.of(
                  "chromium",
                  "--headless",
                  "--disable-gpu",
                  "--disable-quic",
                  "--no-first-run",
                  "--disable-background-networking",
                  "--disable-component-update",
                  "--disable-sync",
                  "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
                  "--user-data-dir=" + folder.resolve("browser"),
                  "--enable-logging=stderr",
                  "--dump-dom"));
      if (System.getProperty("user.name").equals("root")) {
        chromium.add("--no-sandbox");
      }
      Ran ran = Program.external(chromium.toArray(String[]::new)).run(watch.url()).exited(0);

      assertThat(ran.out())
          .containsPattern("<g class=\"rejected\">.*<rect ")
          .contains("<td>refused: a&lt;b&gt;&amp;\"{}$1")
          .doesNotContain("<b>");
      assertThat(ran.err()).doesNotContain("Content Security Policy");
    }
  }
}
