package org.sdlshsm.scps;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.net.DatagramPacket;
import java.net.DatagramSocket;
import java.net.InetAddress;
import java.net.SocketException;
import java.nio.file.Path;
import java.util.ArrayDeque;
import java.util.Arrays;
import java.util.Deque;
import java.util.List;
import java.util.Random;
import java.util.concurrent.FutureTask;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.sdlshsm.scps.protocol.Discards;
import org.sdlshsm.site.Site;
import org.sdlshsm.testing.Octets;
import org.sdlshsm.testing.Ran;
import org.sdlshsm.testing.Retry;
import org.sdlshsm.testing.TestTokens;
import org.sdlshsm.testing.TokenKind;

/** Two end systems and an intermediate system, each with its own token and store, on loopback. */
class TunnelTest {
  private static final String GATE = "192.0.2.3";
  private static final String HOST = "198.51.100.7";
  private static final InetAddress LOOPBACK = InetAddress.getLoopbackAddress();

  private final Deque<AutoCloseable> running = new ArrayDeque<>();

  /** Below the range that the system hands out, so no other socket takes one meanwhile. */
  private int lastPort = 10_000 + (int) (ProcessHandle.current().pid() % 1000) * 20;

  @AfterEach
  void stop() throws Exception {
    while (!running.isEmpty()) {
      running.pop().close();
    }
  }

  @Test
  void trafficPassesAndNothingElseDoes(@TempDir Path folder) throws Exception {
    TestTokens tokens = TestTokens.create(TokenKind.SOFTHSM, folder, "a", "b", "gate");
    Peer rebuilt = new Peer(Peer.A, GATE, "aes-ctr", 12, false, "aes-cmac", 16);
    String section =
        Stand.section(
            Peer.USUAL.yaml(""),
            Peer.USUAL.between(Peer.B, Peer.A).yaml(""),
            rebuilt.yaml("destination-enclave: 198.51.100.0/24"),
            rebuilt.between(GATE, Peer.A).yaml("source-enclave: 198.51.100.0/24"));
    DatagramSocket userA = socket();
    DatagramSocket userB = socket();
    DatagramSocket host = socket();
    DatagramSocket stranger = socket();
    int[] listen = {freePort(), freePort(), freePort()};
    int[] from = {freePort(), freePort(), freePort(), freePort()};
    Stand a =
        Stand.on(tokens, "a")
            .write(
                section
                    + tunnel(
                        listen[0],
                        flow(Peer.A, Peer.B, from[0], listen[1], userA),
                        flow(Peer.A, HOST, from[1], listen[2], userA)));
    Stand b =
        Stand.on(tokens, "b")
            .write(section + tunnel(listen[1], flow(Peer.B, Peer.A, from[2], listen[0], userB)));
    Stand gate =
        Stand.on(tokens, "gate")
            .write(section + tunnel(listen[2], flow(HOST, Peer.A, from[3], listen[0], host)));
    List.of(a, b, gate).forEach(this::start);

    Random random = new Random(1);
    for (int length : List.of(0, 1, 1400, 9000)) {
      byte[] data = Octets.random(random, length);
      assertThat(pass(userA, data, from[0], userB)).isEqualTo(data);
      assertThat(pass(userB, data, from[2], userA)).isEqualTo(data);
      assertThat(pass(userA, data, from[1], host)).isEqualTo(data);
      assertThat(pass(host, data, from[3], userA)).isEqualTo(data);
    }

    byte[] good = envelope(rebuilt, HOST);
    byte[] altered = good.clone();
    altered[good.length - 1] ^= 1;
    byte[] unprotected = good.clone();
    unprotected[1] = 17;
    for (byte[] bad :
        List.of(
            new byte[0],
            altered,
            unprotected,
            envelope(rebuilt, "198.51.100.8"),
            envelope(rebuilt, Peer.B))) {
      send(stranger, bad, listen[2]);
    }
    send(stranger, envelope(rebuilt, HOST, "last"), listen[2]);
    assertThat(receive(host)).asString().isEqualTo("last");
    // One thread took them in order, so any answer has been sent by now.
    assertThat(pass(host, new byte[] {42}, stranger.getLocalPort(), stranger)).containsExactly(42);
    assertThat(gate.run("", "tunnel").exited(2).err())
        .contains("cannot open udp://127.0.0.1:" + listen[2]);

    stop();
    try (Site site = gate.site()) {
      assertThat(site.store().read(Discards::entries))
          .map(entry -> entry.cause() + " " + entry.count())
          .containsExactlyInAnyOrder("malformed 2", "unverified 1", "no-route 1", "bad-address 1");
    }
  }

  private static byte[] envelope(Peer sa, String user) {
    return envelope(sa, user, "unwanted");
  }

  private static byte[] envelope(Peer sa, String user, String text) {
    byte[] body = sa.body(new byte[0], sa.between(Peer.A, user).addresses(), text.getBytes(UTF_8));
    return Octets.join(
        Octets.hex("14 63 0000000000000102"), sa.addresses(), sa.pdu(17, new byte[0], 0x102, body));
  }

  private static String tunnel(int listen, String... flows) {
    return "  tunnel: {listen: udp://127.0.0.1:"
        + listen
        + ", flows: ["
        + String.join(", ", flows)
        + "]}\n";
  }

  private static String flow(String local, String remote, int from, int via, DatagramSocket to) {
    return "{local: %s, remote: %s, from: udp://127.0.0.1:%d, via: udp://127.0.0.1:%d, to: udp://127.0.0.1:%d}"
        .formatted(local, remote, from, via, to.getLocalPort());
  }

  private void start(Stand stand) {
    ByteArrayOutputStream err = new ByteArrayOutputStream();
    FutureTask<Ran> ran = new FutureTask<>(() -> stand.run(new byte[0], err, "tunnel"));
    Thread thread = new Thread(ran);
    thread.start();
    running.push(
        () -> {
          thread.interrupt();
          ran.get().exited(0);
        });
    Retry.untilItPasses(() -> assertThat(err.toString(UTF_8)).contains("ready"));
  }

  private DatagramSocket socket() throws SocketException {
    DatagramSocket socket = new DatagramSocket(0, LOOPBACK);
    socket.setSoTimeout(60_000);
    running.push(socket);
    return socket;
  }

  private int freePort() {
    return Retry.untilItGives(
        () -> {
          try (DatagramSocket probe = new DatagramSocket(++lastPort, LOOPBACK)) {
            return probe.getLocalPort();
          } catch (SocketException e) {
            throw new UncheckedIOException(e);
          }
        });
  }

  private static byte[] pass(DatagramSocket sender, byte[] data, int port, DatagramSocket receiver)
      throws IOException {
    send(sender, data, port);
    return receive(receiver);
  }

  private static void send(DatagramSocket socket, byte[] data, int port) throws IOException {
    socket.send(new DatagramPacket(data, data.length, LOOPBACK, port));
  }

  private static byte[] receive(DatagramSocket socket) throws IOException {
    DatagramPacket packet = new DatagramPacket(new byte[1 << 16], 1 << 16);
    socket.receive(packet);
    return Arrays.copyOf(packet.getData(), packet.getLength());
  }
}
