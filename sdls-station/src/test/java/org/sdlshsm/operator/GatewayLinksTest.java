package org.sdlshsm.operator;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.BufferedReader;
import java.io.IOException;
import java.net.DatagramSocket;
import java.net.ServerSocket;
import java.net.Socket;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.nio.file.attribute.PosixFilePermissions;
import java.util.List;
import java.util.Map;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicInteger;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import org.sdlshsm.api.Status;
import org.sdlshsm.api.StoreException;
import org.sdlshsm.config.StationConfig;
import org.sdlshsm.config.StationFile;
import org.sdlshsm.operator.gateway.link.LinkStatus;
import org.sdlshsm.operator.gateway.net.EndpointStatus;
import org.sdlshsm.site.Site;
import org.sdlshsm.testing.Octets;

class GatewayLinksTest {
  private static final String ANY = "tcp-listen://127.0.0.1:0";
  private static final String ANY_UDP = "udp://127.0.0.1:0";

  @TempDir Path folder;
  private End sender;
  private End receiver;

  @BeforeEach
  void makeEnds() throws IOException {
    End.Pair pair = End.Pair.create(folder);
    sender = pair.sender();
    receiver = pair.receiver();
  }

  private static End route(End end, String from, String to, String gateway) throws IOException {
    end.configure(
        end.label().equals("a") ? "send" : "receive",
        "from: %s, to: %s, %s".formatted(quoted(from), quoted(to), End.TC));
    Files.writeString(end.file(), "gateway: {" + gateway + "}\n", StandardOpenOption.APPEND);
    return end;
  }

  private static String quoted(String endpoint) {
    return endpoint.startsWith("{") ? endpoint : "'" + endpoint + "'";
  }

  private byte[] process(byte[] secured) {
    return receiver.sdls().stdin(secured).run("process", "--link", "l").exited(0).octets();
  }

  @ParameterizedTest
  @ValueSource(strings = {"", ", length-prefix: 2", ", sync-marker: 1ACFFC1D"})
  void streamCrossesTwoGatewaysThroughSmallQueues(String framing) throws Exception {
    byte[] plain = Frames.run(0, 3000);
    String between = "{address: '%s'" + framing + "}";
    try (Running far = Running.start(route(receiver, between.formatted(ANY), ANY, "queue: 7"));
        Running near =
            Running.start(
                route(
                    sender,
                    ANY,
                    between.formatted("tcp://localhost:" + far.from("l")),
                    "queue: 7"));
        Socket in = Sockets.connect(near.from("l"));
        Socket out = Sockets.connect(far.to("l"))) {
      in.getOutputStream().write(plain);

      assertThat(Sockets.read(out, plain.length)).isEqualTo(plain);
      assertThat(far.count("l", Status.ACCEPTED)).isEqualTo(3000);
      assertThat(near.link("l").drops().values()).containsOnly(0L);
    }
    assertThat(sender.next()).as("the reservation came back").isEqualTo(3001);
  }

  @Test
  void loneFrameLeavesAtOnceBehindItsLengthPrefix() throws Exception {
    String to = "{address: '" + ANY + "', length-prefix: 4}";
    try (Running near = Running.start(route(sender, ANY_UDP, to, ""));
        DatagramSocket in = Sockets.udp(0);
        Socket out = Sockets.connect(near.to("l"))) {
      Sockets.send(in, near.from("l"), Frames.tc(7));

      assertThat(Sockets.read(out, 4)).containsExactly(0, 0, 0, End.SECURED);
      assertThat(process(Sockets.read(out, End.SECURED))).isEqualTo(Frames.tc(7));
    }
  }

  @Test
  void nothingIsSecuredWithoutAPeerAndUdpDropsAreCounted() throws Exception {
    try (Running near = Running.start(route(sender, ANY_UDP, ANY, "queue: 5"));
        DatagramSocket in = Sockets.udp(0)) {
      for (int serial = 0; serial < 8; serial++) {
        Sockets.send(in, near.from("l"), Frames.tc(serial));
      }
      Running.await("3 are dropped", () -> near.dropped("l", LinkStatus.Drop.QUEUE_FULL) == 3);

      assertThat(near.link("l").queued()).isEqualTo(5);
      assertThat(sender.next()).isEqualTo(1);
      String holding = "link 'l' holds frames until tcp-listen://127.0.0.1:";
      Running.await(
          "it says so", () -> near.log().stream().anyMatch(line -> line.startsWith(holding)));
      try (Socket out = Sockets.connect(near.to("l"))) {
        assertThat(process(Sockets.read(out, 5 * End.SECURED))).isEqualTo(Frames.run(0, 5));
      }
    }
  }

  @Test
  void framesWaitWhileThePeerIsAwayAndFollowItsReturn() throws Exception {
    try (ServerSocket modem = Sockets.listen();
        Running near =
            Running.start(route(sender, ANY, "tcp://127.0.0.1:" + modem.getLocalPort(), ""));
        Socket in = Sockets.connect(near.from("l"))) {
      try (Socket first = Sockets.accept(modem)) {
        in.getOutputStream().write(Frames.tc(0));
        assertThat(process(Sockets.read(first, End.SECURED))).isEqualTo(Frames.tc(0));
      }
      Running.await("the loss is seen", () -> near.link("l").lastFault().isPresent());
      in.getOutputStream().write(Frames.run(1, 500));

      try (Socket second = Sockets.accept(modem)) {
        assertThat(process(Sockets.read(second, 499 * End.SECURED))).isEqualTo(Frames.run(1, 500));
      }
    }
  }

  /** It takes the five seconds for which a stopping gateway waits for a peer. */
  @Tag("long")
  @Test
  void peerThatStopsReadingHoldsTheSenderBackAndCannotKeepItFromStopping() throws Exception {
    try (ServerSocket modem = Sockets.listen()) {
      modem.setReceiveBufferSize(2048);
      Running near =
          Running.start(
              route(sender, ANY, "tcp://127.0.0.1:" + modem.getLocalPort(), "queue: 2000"));
      try (Socket stuck = Sockets.accept(modem);
          Socket in = Sockets.connect(near.from("l"));
          near) {
        in.getOutputStream().write(Frames.run(0, 3000));
        assertThat(process(Sockets.read(stuck, End.SECURED))).isEqualTo(Frames.tc(0));
      }

      assertThat(sender.next()).as("the counters that the system's buffers took").isLessThan(400);
      assertThat(near.dropped("l", LinkStatus.Drop.ABANDONED)).isGreaterThanOrEqualTo(2000);
    }
  }

  @Test
  void udpPeerThatRefusesCostsFewCounters() throws Exception {
    DatagramSocket modem = Sockets.udp(0);
    int port = modem.getLocalPort();
    try (modem;
        Running near = Running.start(route(sender, ANY, "udp://127.0.0.1:" + port, ""));
        Socket in = Sockets.connect(near.from("l"))) {
      modem.close();
      in.getOutputStream().write(Frames.run(0, 1000));
      Running.await("it is refused", () -> near.dropped("l", LinkStatus.Drop.UNDELIVERED) > 0);

      try (DatagramSocket back = Sockets.udp(port)) {
        // The window is 200, so this passes only if the other frames waited.
        assertThat(process(Sockets.receive(back))).hasSize(End.PLAIN);
        Running.await("the queue is empty", () -> near.link("l").queued() == 0);
      }
    }
  }

  @Test
  void garbageIsKeptWithinItsLimitAndTheLinkGoesOn() throws Exception {
    byte[] good = sender.apply(Frames.tc(1));
    byte[] forged = Frames.altered(good, 20);
    route(receiver, ANY_UDP, ANY, "rejected-frames: {file: bad.jsonl, max-megabytes: 1}");
    Path file = folder.resolve("bad.jsonl");
    try (Running far = Running.start(receiver);
        DatagramSocket in = Sockets.udp(0);
        Socket out = Sockets.connect(far.to("l"))) {
      for (int sent = 1; sent <= 80; sent++) {
        long expected = sent;
        Sockets.send(in, far.from("l"), new byte[8000]);
        Running.await("it is counted", () -> far.count("l", Status.MALFORMED) == expected);
      }
      Sockets.send(in, far.from("l"), forged);
      Sockets.send(in, far.from("l"), good);

      assertThat(Sockets.read(out, End.PLAIN)).isEqualTo(Frames.tc(1));
      assertThat(far.log()).filteredOn(line -> line.contains("malformed")).hasSizeBetween(1, 9);
    }
    assertThat(receiver.reported("bad.jsonl", "frame")).endsWith(Octets.hex(forged));
    assertThat(receiver.reported("bad.jsonl", "status")).endsWith("malformed", "bad-mac");
    assertThat(Files.size(file) + Files.size(folder.resolve("bad.jsonl.1")))
        .isBetween(400_000L, 1_000_000L);
    assertThat(PosixFilePermissions.toString(Files.getPosixFilePermissions(file)))
        .isEqualTo("rw-------");
  }

  @Test
  void badLengthPrefixEndsOnlyItsOwnConnection() throws Exception {
    String from = "{address: '" + ANY + "', length-prefix: 2}";
    try (Running near = Running.start(route(sender, from, ANY, ""));
        Socket bad = Sockets.connect(near.from("l"));
        Socket good = Sockets.connect(near.from("l"));
        Socket out = Sockets.connect(near.to("l"))) {
      bad.getOutputStream().write("no length".getBytes(UTF_8));
      assertThat(bad.getInputStream().read()).isEqualTo(-1);
      good.getOutputStream().write(Octets.join(new byte[] {0, End.PLAIN}, Frames.tc(3)));

      assertThat(process(Sockets.read(out, End.SECURED))).isEqualTo(Frames.tc(3));
      assertThat(near.count("l", Status.MALFORMED)).isEqualTo(1);
    }
  }

  @Test
  void framesOutlastAFaultOfTheStore() throws Exception {
    AtomicBoolean broken = new AtomicBoolean();
    StationConfig config =
        StationFile.read(route(sender, ANY, ANY, "").file(), Map.of())
            .withCommitter(
                commit -> {
                  if (broken.get()) {
                    throw new StoreException("the disk is full");
                  }
                  commit.run();
                });
    try (Running near = Running.start(config);
        Socket in = Sockets.connect(near.from("l"));
        Socket out = Sockets.connect(near.to("l"))) {
      broken.set(true);
      in.getOutputStream().write(Frames.run(0, 50));
      Running.await("it stalls", () -> near.link("l").stalled());
      assertThat(near.link("l").lastFault().orElseThrow().message()).contains("disk is full");
      broken.set(false);

      assertThat(process(Sockets.read(out, 50 * End.SECURED))).isEqualTo(Frames.run(0, 50));
    }
  }

  @Test
  void standsByUntilTheLinkIsFree() throws Exception {
    route(sender, ANY, ANY, "");
    try (Site other = sender.site()) {
      other.link("l");
      try (Running near = Running.start(sender)) {
        assertThat(near.link("l").owned()).isFalse();
        assertThat(near.link("l").from().orElseThrow().state())
            .isEqualTo(EndpointStatus.State.CLOSED);
        other.release("l");

        Running.await("it takes over", () -> near.link("l").owned());
        assertThat(near.from("l")).isPositive();
      }
    }
  }

  @Test
  void portInUseIsNamed() throws Exception {
    try (ServerSocket taken = Sockets.listen()) {
      String address = "tcp-listen://127.0.0.1:" + taken.getLocalPort();

      assertThat(route(sender, address, ANY, "").sdls().run("gateway").exited(2).err())
          .contains("a.yaml:4: link 'l' cannot listen on " + address);
    }
  }

  @Test
  void sigtermDrainsAndGivesTheReservationBack() throws Exception {
    try (ServerSocket control = Sockets.listen();
        ServerSocket modem = Sockets.listen()) {
      String local = "tcp://127.0.0.1:";
      route(sender, local + control.getLocalPort(), local + modem.getLocalPort(), "");
      Process gateway = sender.process().builder("gateway").start();
      try (BufferedReader log = gateway.errorReader();
          Socket in = Sockets.accept(control);
          Socket out = Sockets.accept(modem)) {
        assertThat(log.lines().anyMatch("ready"::equals)).isTrue();
        in.getOutputStream().write(Frames.run(0, 100));
        byte[] first = Sockets.read(out, 100 * End.SECURED);
        in.getOutputStream().write(Frames.run(100, 400));
        gateway.toHandle().destroy();

        byte[] rest = out.getInputStream().readAllBytes();
        assertThat(gateway.waitFor()).isZero();
        assertThat(process(Octets.join(first, rest))).isEqualTo(Frames.run(0, 400));
        assertThat(sender.next()).isEqualTo(401);
      } finally {
        gateway.destroyForcibly();
      }
    }
  }

  /** The starts of HTTP, TLS, TURN and ICE, whose later octets a web page can choose. */
  @Test
  void framesInsideAnotherProtocolAreNotSecured() throws Exception {
    try (Running near = Running.start(route(sender, ANY, ANY, ""));
        Socket out = Sockets.connect(near.to("l"))) {
      for (byte[] start :
          List.of(
              "POST / HTTP/1.1\r\nHost: localhost\r\n\r\n".getBytes(UTF_8),
              Octets.hex("1603010200010001fc0303"),
              Octets.hex("000300082112a442"),
              Octets.hex("0060000100082112a442"))) {
        try (Socket browser = Sockets.connect(near.from("l"))) {
          long before = near.count("l", Status.MALFORMED);
          browser.getOutputStream().write(Octets.join(start, Frames.run(1, 100)));
          browser.shutdownOutput();
          assertThat(browser.getInputStream().read()).isEqualTo(-1);
          assertThat(near.count("l", Status.MALFORMED)).isGreaterThan(before);
        }
      }
      try (Socket in = Sockets.connect(near.from("l"))) {
        in.getOutputStream().write(Frames.tc(0));
        assertThat(process(Sockets.read(out, End.SECURED))).isEqualTo(Frames.tc(0));
      }
    }
  }

  @Test
  void blocksLeaveAQuarterOfTheWindowToTheSystemsBuffer() throws Exception {
    AtomicInteger commits = new AtomicInteger();
    StationConfig config =
        StationFile.read(route(sender, ANY, ANY, "").file(), Map.of())
            .withCommitter(
                commit -> {
                  commits.incrementAndGet();
                  commit.run();
                });
    try (Running near = Running.start(config);
        Socket in = Sockets.connect(near.from("l"));
        Socket out = Sockets.connect(near.to("l"))) {
      in.getOutputStream().write(Frames.run(0, 4000));
      assertThat(Sockets.read(out, 4000 * End.SECURED)).hasSize(4000 * End.SECURED);
      assertThat(commits).as("blocks, under a window of 200").hasValueGreaterThan(4000 / 50);
    }
  }
}
