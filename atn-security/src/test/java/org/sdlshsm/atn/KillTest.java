package org.sdlshsm.atn;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.BufferedReader;
import java.io.IOException;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.net.SocketException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.Random;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.sdlshsm.atn.dialogue.Dialogue;
import org.sdlshsm.atn.dialogue.TcpTransport;
import org.sdlshsm.atn.dialogue.Transport;
import org.sdlshsm.atn.pdu.Pdu;
import org.sdlshsm.atn.pdu.Suite;
import org.sdlshsm.testing.Program;

/** An aircraft's process gets SIGKILL in mid-dialogue, again and again under one login. */
@Tag("long")
class KillTest extends DomainCase {
  private static final int ROUNDS = 5;
  private static final int MESSAGES = 200;
  private static final Duration PATIENCE = Duration.ofMinutes(2);

  @Test
  void aKillNeitherRepeatsACountNorReopensOneNorCostsTheLogin() throws Exception {
    login();
    Random random = new Random(9);
    List<Integer> sent = new ArrayList<>();
    for (int round = 0; round < ROUNDS; round++) {
      int deliveries = 2 + random.nextInt(30);
      try (ServerSocket server = new ServerSocket(0, 1, InetAddress.getLoopbackAddress())) {
        server.setSoTimeout((int) PATIENCE.toMillis());
        Process aircraft = sendTo(server);
        try (Transport wire = new TcpTransport(server.accept())) {
          Pipe pipe = Pipe.holding(wire.receive(PATIENCE).orElseThrow());
          sent.add(count(pipe.inbox.element()));
          // The ground takes each D-START, so the last kill has locked nobody out.
          try (Dialogue ground = cm.entity.accept(pipe).orElseThrow()) {
            ground.respond(true, NONE);
            for (int i = 0; i < MESSAGES; i++) {
              ground.send(HELLO);
            }
          }
          List<byte[]> uplink = List.copyOf(pipe.far.inbox);
          for (byte[] message : uplink) {
            wire.send(message);
          }
          sent.add(count(wire.receive(PATIENCE).orElseThrow()));
          int delivered = killAfter(aircraft, deliveries);
          sent.addAll(remainingCounts(wire));
          assertThat(acceptedByAircraft()).isGreaterThanOrEqualTo(count(uplink.get(delivered - 1)));
        } finally {
          aircraft.destroyForcibly().waitFor();
        }
      }
    }
    assertThat(sent).isSorted().doesNotHaveDuplicates();
  }

  /** Its input stays open, so only the kill ends it. */
  private Process sendTo(ServerSocket server) throws IOException {
    String address = server.getInetAddress().getHostAddress() + ":" + server.getLocalPort();
    restartAll(", count: sent, peers: {cm: '" + address + "'}", Duration.ZERO);
    Process aircraft =
        Program.java(AtnSecurity.class)
            .builder("--config", air.file(), "send", CM)
            .redirectError(ProcessBuilder.Redirect.INHERIT)
            .start();
    aircraft.outputWriter().append("cafe\n".repeat(MESSAGES)).flush();
    return aircraft;
  }

  /** Returns how many messages got out before the process died. */
  private static int killAfter(Process aircraft, int deliveries) throws Exception {
    BufferedReader lines = aircraft.inputReader();
    for (int i = 0; i < deliveries; i++) {
      assertThat(lines.readLine()).isNotNull();
    }
    // Unlike Process's own method, this leaves the pipe open.
    aircraft.toHandle().destroyForcibly();
    int delivered = deliveries + (int) lines.lines().count();
    assertThat(aircraft.waitFor()).as("death by SIGKILL").isEqualTo(128 + 9);
    return delivered;
  }

  private static List<Integer> remainingCounts(Transport wire) throws IOException {
    List<Integer> counts = new ArrayList<>();
    try {
      for (Optional<byte[]> next = wire.receive(PATIENCE);
          next.isPresent();
          next = wire.receive(PATIENCE)) {
        counts.add(count(next.get()));
      }
    } catch (SocketException expected) {
      // A process that dies with unread input resets its connection.
    }
    return counts;
  }

  private int acceptedByAircraft() {
    return air.site
        .store()
        .read(
            tx ->
                tx.one(
                    "SELECT ground_count FROM atn_login WHERE ground = 'cm'",
                    row -> row.big("ground_count")))
        .intValueExact();
  }

  private static int count(byte[] message) {
    return Pdu.decode(Suite.SHA256, message).count();
  }
}
