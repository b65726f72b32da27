package org.sdlshsm.operator;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.contentOf;

import java.io.Closeable;
import java.io.IOException;
import java.net.ServerSocket;
import java.net.Socket;
import java.nio.ByteBuffer;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Random;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.locks.LockSupport;
import java.util.function.IntFunction;
import java.util.function.IntSupplier;
import java.util.stream.IntStream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.sdlshsm.testing.Octets;
import org.sdlshsm.testing.Oracle;
import org.sdlshsm.testing.Signals;
import org.sdlshsm.testing.TestPostgres;
import org.sdlshsm.testing.TestTokens;
import org.sdlshsm.testing.TokenKind;

/** Two gateway processes on one PostgreSQL, under traffic in both directions. */
class FailoverTest {
  private static final byte[] DOWN_KEY = Octets.random(new Random(2), 32);

  /** Enough for reservations to have grown. */
  private static final int FLOWING = 100;

  /** Half of the window in {@link End#TC}. */
  private static final int MOST_SKIPPED = 100;

  @TempDir Path folder;
  private final TestPostgres server = TestPostgres.shared();
  private final ExecutorService threads = Executors.newCachedThreadPool();
  private final List<Closeable> sockets = new CopyOnWriteArrayList<>();
  private final List<Process> processes = new ArrayList<>();

  /** The frames that have left a link, on each connection that a gateway made. */
  private final List<List<byte[]>> secured = new CopyOnWriteArrayList<>();

  private final List<List<byte[]>> delivered = new CopyOnWriteArrayList<>();

  private interface Talk {
    void with(Socket gateway) throws IOException;
  }

  /** Listens for gateways, and returns the endpoint for them to connect to. */
  private String serve(Talk talk) throws IOException {
    ServerSocket listener = Sockets.listen();
    listener.setSoTimeout(0);
    sockets.add(listener);
    // Each task ends when its socket closes.
    threads.submit(
        () -> {
          while (true) {
            Socket gateway = listener.accept();
            sockets.add(gateway);
            threads.submit(
                () -> {
                  talk.with(gateway);
                  return null;
                });
          }
        });
    return "'tcp://127.0.0.1:" + listener.getLocalPort() + "'";
  }

  private String source(IntSupplier first, IntFunction<byte[]> frame) throws IOException {
    return serve(
        gateway -> {
          for (int serial = first.getAsInt(); ; serial++) {
            gateway.getOutputStream().write(frame.apply(serial));
            LockSupport.parkNanos(2_000_000);
          }
        });
  }

  private String sink(List<List<byte[]>> connections, int length) throws IOException {
    return serve(
        gateway -> {
          List<byte[]> frames = new CopyOnWriteArrayList<>();
          connections.add(frames);
          for (byte[] frame = Sockets.read(gateway, length);
              frame.length == length;
              frame = Sockets.read(gateway, length)) {
            frames.add(frame);
          }
        });
  }

  /** What the far end would send with this IV, which is also the frame's data. */
  private static byte[] fromAfar(int serial) {
    byte[] iv = ByteBuffer.allocate(12).putInt(8, serial).array();
    byte[] masked = ByteBuffer.allocate(19).putShort(5, (short) 1).array();
    byte[] sealed = Oracle.sealGcm(DOWN_KEY, iv, masked, Arrays.copyOfRange(iv, 8, 12), 16);
    return Frames.tc(0, Octets.join(new byte[] {0, 1}, iv, sealed), true);
  }

  private static List<Integer> numbers(List<List<byte[]>> connections, int offset) {
    return connections.stream()
        .flatMap(List::stream)
        .map(frame -> ByteBuffer.wrap(frame).getInt(offset))
        .sorted()
        .toList();
  }

  private List<Integer> ivs() {
    return numbers(secured, 15);
  }

  private List<Integer> serials() {
    return numbers(delivered, 5);
  }

  /** Each new owner is first offered what its predecessor delivered last. */
  private int replayFrom() {
    return Math.max(1, serials().stream().reduce(0, Math::max) - 50);
  }

  private End station() throws IOException {
    End ground = new End(TestTokens.create(TokenKind.SOFTHSM, folder, "ground"), "ground", folder);
    Files.writeString(folder.resolve("password.txt"), TestPostgres.PASSWORD);
    Files.writeString(
        ground.file(),
        """
        %s
        store: %s
        store-password-source: file:password.txt
        links:
          up: {direction: send, from: %s, to: %s, %s}
          down: {direction: receive, from: %s, to: %s, %s}
        """
            .formatted(
                ground.tokens().yaml("ground"),
                server.url(server.newSchema()),
                source(() -> 0, Frames::tc),
                sink(secured, End.SECURED),
                End.TC,
                source(this::replayFrom, FailoverTest::fromAfar),
                sink(delivered, End.PLAIN),
                End.TC.replace("128", "129")));
    return ground.load(128, End.KEY).load(129, DOWN_KEY);
  }

  /** Starts a gateway from its own copy of the station file, as on a machine of its own. */
  private Process start(End ground, String name) throws IOException {
    Path file = Files.copy(ground.file(), folder.resolve(name + ".yaml"));
    Process process =
        ground
            .process("-Djava.io.tmpdir=" + folder)
            .builder("gateway", "--config", file)
            .redirectError(folder.resolve(name + ".log").toFile())
            .start();
    processes.add(process);
    awaitLog(name, "ready");
    return process;
  }

  private String log(String name) {
    return contentOf(folder.resolve(name + ".log").toFile(), StandardCharsets.UTF_8);
  }

  private void awaitLog(String name, String text) {
    Running.await(name + " logs " + text, () -> log(name).contains(text));
  }

  /** Does something, and waits until frames flow on connections that were made after it. */
  private void expectTakeover(Runnable cause) {
    int up = secured.size();
    int down = delivered.size();
    cause.run();
    Running.await("a standby has taken over", () -> flows(secured, up) && flows(delivered, down));
  }

  private static boolean flows(List<List<byte[]>> connections, int from) {
    return connections.stream().skip(from).anyMatch(frames -> frames.size() >= FLOWING);
  }

  private void expectTraffic() {
    int up = ivs().size() + 2 * FLOWING;
    int down = serials().size() + 2 * FLOWING;
    Running.await("frames flow", () -> ivs().size() > up && serials().size() > down);
  }

  @Test
  void linksOutliveAStopAKillAndARestartOfTheServer() throws IOException {
    End ground = station();
    Process first = start(ground, "first");
    Process second = start(ground, "second");
    assertThat(log("second")).contains("stands by");
    expectTraffic();

    expectTakeover(() -> Signals.send(first, "STOP"));
    Signals.send(first, "CONT");
    Running.await(
        "it has let both links go", () -> log("first").split("no longer owns it", -1).length > 2);
    expectTakeover(second::destroyForcibly);

    server.stop();
    try {
      awaitLog("first", "cannot be reached");
    } finally {
      server.start();
    }
    expectTraffic();
    first.destroy();
    first.onExit().join();

    List<Integer> ivs = ivs();
    assertThat(ivs).doesNotHaveDuplicates();
    assertThat(IntStream.range(1, ivs.size()).map(i -> ivs.get(i) - ivs.get(i - 1) - 1))
        .as("counters skipped")
        .allMatch(gap -> gap <= MOST_SKIPPED);
    assertThat(serials()).doesNotHaveDuplicates();
    assertThat(log("first") + log("second")).doesNotContain(TestPostgres.PASSWORD, "\tat ");
  }

  @AfterEach
  void endAll() throws IOException {
    processes.forEach(process -> process.destroyForcibly().onExit().join());
    for (Closeable socket : sockets) {
      socket.close();
    }
    threads.shutdownNow();
  }
}
