package org.sdlshsm.benchmarks;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.EOFException;
import java.io.IOException;
import java.io.OutputStream;
import java.io.UncheckedIOException;
import java.net.InetAddress;
import java.net.Socket;
import java.nio.ByteBuffer;
import java.security.GeneralSecurityException;
import java.util.Arrays;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.locks.LockSupport;
import java.util.regex.MatchResult;
import java.util.regex.Pattern;
import org.sdlshsm.api.Direction;
import org.sdlshsm.testing.TokenKind;

/** Times {@code scripts/sdls gateway} between two TCP connections on loopback, on TM with FECF. */
final class GatewayRates {
  private static final Traffic TRAFFIC = Traffic.TM_FECF;
  private static final Pattern PORTS = Pattern.compile("runs from \\S+:(\\d+) to \\S+:(\\d+)");
  private static final int BURST = 100 * Rig.BATCH;
  private static final int PACED = 1500;
  private static final long PACE = TimeUnit.MILLISECONDS.toNanos(10);

  /**
   * One direction's figures.
   *
   * @param median the milliseconds from writing a frame to reading it, at 100 frames a second
   */
  record Rates(double rate, double median, double p99) {}

  private final Direction direction;
  private final Traffic.Peer peer;
  private final int leaving;

  private GatewayRates(Direction direction) throws GeneralSecurityException {
    this.direction = direction;
    this.peer = TRAFFIC.new Peer();
    this.leaving = direction == Direction.SEND ? TRAFFIC.length : TRAFFIC.plain().length;
  }

  static Rates measure(Direction direction) throws IOException, GeneralSecurityException {
    String any = "'tcp-listen://127.0.0.1:0'";
    String links =
        TRAFFIC.link(direction, "").replace("scid:", "from: %s, to: %s, scid:".formatted(any, any));
    try (Rig rig = new Rig(TokenKind.SOFTHSM, 1, links + "gateway: {watch: '127.0.0.1:0'}\n")) {
      Process gateway =
          new ProcessBuilder("scripts/sdls", "--config", rig.file().toString(), "gateway").start();
      try {
        MatchResult ports =
            gateway
                .errorReader(UTF_8)
                .lines()
                .flatMap(line -> PORTS.matcher(line).results())
                .findFirst()
                .orElseThrow(() -> new IOException("the gateway did not start"));
        try (Socket in = connect(ports.group(1));
            Socket out = connect(ports.group(2))) {
          return new GatewayRates(direction).run(in, out);
        }
      } finally {
        gateway.toHandle().destroy();
        gateway.onExit().join();
      }
    }
  }

  private static Socket connect(String port) throws IOException {
    Socket socket = new Socket(InetAddress.getLoopbackAddress(), Integer.parseInt(port));
    socket.setTcpNoDelay(true);
    socket.setSoTimeout(60_000);
    return socket;
  }

  private Rates run(Socket in, Socket out) throws IOException, GeneralSecurityException {
    // Slow traffic comes first, while the gateway's code is as cold as it is after a start.
    double[] delays = new double[PACED];
    long due = System.nanoTime();
    for (int i = 0; i < PACED; i++) {
      byte[] frame = frames(1);
      due += PACE;
      LockSupport.parkNanos(due - System.nanoTime());
      long start = System.nanoTime();
      in.getOutputStream().write(frame);
      read(out, 1);
      delays[i] = (System.nanoTime() - start) / 1e6;
    }
    Arrays.sort(delays);
    double[] rates = {burst(in, out), burst(in, out), burst(in, out)};
    Arrays.sort(rates);
    return new Rates(rates[1], delays[PACED / 2], delays[PACED * 99 / 100]);
  }

  private double burst(Socket in, Socket out) throws IOException, GeneralSecurityException {
    byte[] frames = frames(BURST);
    OutputStream stream = in.getOutputStream();
    long start = System.nanoTime();
    CompletableFuture<Void> written =
        CompletableFuture.runAsync(
            () -> {
              try {
                stream.write(frames);
              } catch (IOException e) {
                throw new UncheckedIOException(e);
              }
            });
    read(out, BURST);
    written.join();
    return BURST * 1e9 / (System.nanoTime() - start);
  }

  /** A rejected frame never comes, so the read would time out. */
  private void read(Socket out, int count) throws IOException {
    long left = (long) count * leaving;
    byte[] buffer = new byte[(int) Math.min(left, 1 << 18)];
    while (left > 0) {
      int read = out.getInputStream().read(buffer);
      if (read < 0) {
        throw new EOFException("the gateway closed the connection");
      }
      left -= read;
    }
  }

  private byte[] frames(int count) throws GeneralSecurityException {
    List<byte[]> frame = direction == Direction.SEND ? List.of(TRAFFIC.plain()) : TRAFFIC.blanks(1);
    ByteBuffer all = ByteBuffer.allocate(count * frame.get(0).length);
    while (all.hasRemaining()) {
      if (direction == Direction.RECEIVE) {
        peer.refill(frame);
      }
      all.put(frame.get(0));
    }
    return all.array();
  }
}
