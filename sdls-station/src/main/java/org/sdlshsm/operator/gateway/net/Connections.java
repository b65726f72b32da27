package org.sdlshsm.operator.gateway.net;

import java.io.IOException;
import java.net.ServerSocket;
import java.net.Socket;
import java.net.SocketOption;
import java.net.UnknownHostException;
import java.time.Duration;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.Queue;
import java.util.concurrent.ConcurrentLinkedQueue;
import jdk.net.ExtendedSocketOptions;
import org.jspecify.annotations.Nullable;
import org.sdlshsm.cli.CommandException;
import org.sdlshsm.config.Endpoint;
import org.sdlshsm.operator.gateway.net.Transport.Connection;

/** Makes or takes a stream endpoint's connections, for as long as it lives. */
final class Connections implements AutoCloseable {
  private static final int MOST_PEERS = 16;
  private static final int CONNECT_MILLIS = 5000;
  private static final Duration FIRST_PAUSE = Duration.ofMillis(100);
  private static final Duration LONGEST_PAUSE = Duration.ofSeconds(2);

  /** A peer that has vanished is given up after about 25 s. */
  private static final Map<SocketOption<Integer>, Integer> KEEP_ALIVE =
      Map.of(
          ExtendedSocketOptions.TCP_KEEPIDLE, 10,
          ExtendedSocketOptions.TCP_KEEPINTERVAL, 5,
          ExtendedSocketOptions.TCP_KEEPCOUNT, 3);

  /** Works on a connection until it ends. */
  @FunctionalInterface
  interface Handler {
    void serve(Connection connection) throws IOException;
  }

  private final Lifetime life = new Lifetime();
  private final Transport transport;
  private final Events events;
  private final @Nullable ServerSocket server;
  private final Endpoint endpoint;

  /** The TLS callers that have yet to show who they are, the oldest first. */
  private final Queue<Socket> unproven = new ConcurrentLinkedQueue<>();

  private volatile boolean finishing;

  /** Binds now, if the endpoint listens. */
  Connections(Endpoint endpoint, Transport transport, Events events) throws IOException {
    this.transport = transport;
    this.events = events;
    this.server = endpoint.listens() ? listen(endpoint, life) : null;
    this.endpoint = server == null ? endpoint : endpoint.withPort(server.getLocalPort());
  }

  private static ServerSocket listen(Endpoint endpoint, Lifetime life) throws IOException {
    ServerSocket server = life.own(new ServerSocket());
    try {
      server.setReuseAddress(true);
      server.bind(endpoint.resolve());
      return server;
    } catch (IOException e) {
      life.drop(server);
      throw e;
    }
  }

  Endpoint endpoint() {
    return endpoint;
  }

  void start(Handler handler) {
    ServerSocket listening = server;
    life.start(
        "sdls-" + endpoint,
        listening == null ? () -> dial(handler) : () -> accept(listening, handler));
  }

  private void dial(Handler handler) {
    Duration pause = FIRST_PAUSE;
    while (!finishing) {
      Socket socket = life.own(new Socket());
      long start = System.nanoTime();
      try {
        socket.connect(endpoint.resolve(), CONNECT_MILLIS);
        // With nobody listening, a socket can be given the very port that it calls.
        if (!socket.getLocalSocketAddress().equals(socket.getRemoteSocketAddress())) {
          serve(socket, handler);
        }
      } catch (IOException e) {
        fault("cannot connect to " + endpoint + ", and keeps trying", e);
      } finally {
        life.drop(socket);
      }
      pause = System.nanoTime() - start > LONGEST_PAUSE.toNanos() ? FIRST_PAUSE : pause;
      if (finishing || !life.pause(pause)) {
        return;
      }
      pause = Collections.min(List.of(pause.multipliedBy(2), LONGEST_PAUSE));
    }
  }

  private void accept(ServerSocket listening, Handler handler) {
    while (!listening.isClosed()) {
      try {
        Socket socket = life.own(listening.accept());
        if (!makeRoom()) {
          life.drop(socket);
          events.fault(endpoint + " has " + MOST_PEERS + " peers, and turned another away");
        } else {
          if (endpoint.trust() != null) {
            unproven.add(socket);
          }
          life.start("sdls-" + endpoint, () -> serve(socket, handler));
        }
      } catch (IOException e) {
        fault("cannot take a connection on " + endpoint, e);
        life.pause(listening.isClosed() ? Duration.ZERO : FIRST_PAUSE);
      }
    }
  }

  /** The oldest handshake gives way, or silent strangers could keep every place. */
  private boolean makeRoom() {
    if (life.threads() <= MOST_PEERS) {
      return true;
    }
    // A closed socket's thread lingers while it waits for the token.
    Socket oldest = life.threads() <= 4 * MOST_PEERS ? unproven.poll() : null;
    if (oldest != null) {
      life.drop(oldest);
    }
    return oldest != null;
  }

  private void serve(Socket socket, Handler handler) {
    String peer = socket.getInetAddress().getHostAddress();
    try {
      tune(socket);
      Connection connection = transport.open(socket);
      unproven.remove(socket);
      handler.serve(connection);
    } catch (IOException e) {
      fault("the connection with " + peer + " on " + endpoint + " failed", e);
    } catch (RuntimeException e) {
      events.fault(e);
    } finally {
      unproven.remove(socket);
      life.drop(socket);
    }
  }

  private static void tune(Socket socket) throws IOException {
    socket.setTcpNoDelay(true);
    socket.setKeepAlive(true);
    for (Map.Entry<SocketOption<Integer>, Integer> option : KEEP_ALIVE.entrySet()) {
      if (socket.supportedOptions().contains(option.getKey())) {
        socket.setOption(option.getKey(), option.getValue());
      }
    }
  }

  private void fault(String what, IOException cause) {
    if (!finishing) {
      events.fault(
          what
              + ": "
              + (cause instanceof UnknownHostException
                  ? "no such host"
                  : CommandException.reason(cause)));
    }
  }

  /** Makes and takes no more connections. */
  void finish() {
    finishing = true;
    if (server != null) {
      life.drop(server);
    }
  }

  boolean isFinishing() {
    return finishing;
  }

  void drop(Connection connection) {
    life.drop(connection.tcp());
  }

  @Override
  public void close() {
    finishing = true;
    life.close();
  }
}
