package org.sdlshsm.benchmarks;

import java.io.BufferedReader;
import java.io.IOException;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.net.Socket;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.locks.LockSupport;
import org.sdlshsm.api.Direction;
import org.sdlshsm.site.LinkShare;
import org.sdlshsm.testing.Signals;
import org.sdlshsm.testing.TokenKind;

/**
 * Times takeovers between {@code sdls gateway} processes on PostgreSQL, from the signal to the
 * owner until the standby's first secured frame.
 */
final class Takeovers implements AutoCloseable {
  private static final int ROUNDS = 7;
  private static final int PATIENCE_MILLIS = 120_000;

  private final ServerSocket control = listen();
  private final ServerSocket modem = listen();
  private final List<Socket> sockets = new ArrayList<>();
  private final List<Process> gateways = new ArrayList<>();

  private Takeovers() throws IOException {}

  private static ServerSocket listen() throws IOException {
    ServerSocket listener = new ServerSocket(0, 8, InetAddress.getLoopbackAddress());
    listener.setSoTimeout(PATIENCE_MILLIS);
    return listener;
  }

  /** The seconds that each takeover took, in rising order. */
  static List<Double> measure(Cluster cluster, String signal) throws IOException {
    try (Takeovers run = new Takeovers()) {
      String link =
          Traffic.TC
              .link(Direction.SEND, "")
              .replace(
                  "{l: {",
                  "{l: {from: 'tcp://127.0.0.1:%d', to: 'tcp://127.0.0.1:%d', "
                      .formatted(run.control.getLocalPort(), run.modem.getLocalPort()));
      try (Rig rig = new Rig(TokenKind.SOFTHSM, 1, cluster.store(), link)) {
        return run.rounds(rig, signal);
      }
    }
  }

  private List<Double> rounds(Rig rig, String signal) throws IOException {
    List<Double> seconds = new ArrayList<>();
    try {
      Process owner = start(rig);
      passAFrame();
      for (int round = 0; round < ROUNDS; round++) {
        Process standby = start(rig);
        // So that the signals fall all over the standby's period of polling.
        LockSupport.parkNanos(LinkShare.PERIOD.toNanos() * round / ROUNDS);
        long start = System.nanoTime();
        Signals.send(owner, signal);
        passAFrame();
        seconds.add((System.nanoTime() - start) / 1e9);
        owner.destroyForcibly();
        owner = standby;
      }
    } finally {
      gateways.forEach(gateway -> gateway.destroyForcibly().onExit().join());
    }
    return seconds.stream().sorted().toList();
  }

  /** Each has a station file of its own, as on its own machine. */
  private Process start(Rig rig) throws IOException {
    Path file = Files.copy(rig.file(), rig.folder.resolve("g" + gateways.size() + ".yaml"));
    Process gateway =
        new ProcessBuilder("scripts/sdls", "--config", file.toString(), "gateway").start();
    gateways.add(gateway);
    BufferedReader log = gateway.errorReader(StandardCharsets.UTF_8);
    StringBuilder said = new StringBuilder();
    for (String line = log.readLine(); line != null; line = log.readLine()) {
      if (line.endsWith("ready")) {
        return gateway;
      }
      said.append(line).append('\n');
    }
    throw new IOException("sdls failed: " + said);
  }

  /** Waits for a new owner to connect on both sides, and sends a frame through it. */
  private void passAFrame() throws IOException {
    accept(control).getOutputStream().write(Traffic.TC.plain());
    if (accept(modem).getInputStream().readNBytes(Traffic.TC.length).length < Traffic.TC.length) {
      throw new IOException("the gateway hung up before it had sent a frame");
    }
  }

  private Socket accept(ServerSocket listener) throws IOException {
    Socket socket = listener.accept();
    sockets.add(socket);
    socket.setSoTimeout(PATIENCE_MILLIS);
    return socket;
  }

  @Override
  public void close() throws IOException {
    try (control;
        modem) {
      for (Socket socket : sockets) {
        socket.close();
      }
    }
  }
}
