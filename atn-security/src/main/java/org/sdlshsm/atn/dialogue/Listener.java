package org.sdlshsm.atn.dialogue;

import java.io.IOException;
import java.net.InetSocketAddress;
import java.net.ServerSocket;
import java.net.Socket;
import java.util.Optional;
import java.util.Queue;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.locks.LockSupport;
import org.sdlshsm.api.ConfigurationException;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Takes an entity's TCP connections, each on its own thread. */
public final class Listener implements AutoCloseable {
  static final int MOST_STRANGERS = 64;
  private static final int MOST_CONNECTIONS = 1024;
  private static final Logger LOG = LoggerFactory.getLogger(Listener.class);

  /** The dialogue user. */
  @FunctionalInterface
  public interface User {
    /** Answers an authentic D-START indication, and holds the dialogue to its end. */
    void serve(Dialogue dialogue) throws IOException;
  }

  private final ServerSocket server = new ServerSocket();
  private final ExecutorService threads = Executors.newCachedThreadPool();
  private final Set<TcpTransport> connections = ConcurrentHashMap.newKeySet();

  /** Connections that have proved nothing yet, the oldest first. */
  private final Queue<TcpTransport> strangers = new ConcurrentLinkedQueue<>();

  private final Thread acceptor;

  public Listener(InetSocketAddress address, Entity entity, User user) throws IOException {
    try {
      server.bind(TcpTransport.resolve(address), 2 * MOST_STRANGERS);
    } catch (IOException e) {
      server.close();
      throw new ConfigurationException(
          "cannot listen on "
              + TcpTransport.text(address)
              + " ("
              + e.getMessage()
              + "); free the port, or correct atn-security.listen",
          e);
    }
    acceptor = new Thread(() -> acceptAll(entity, user), "atn-listener");
    acceptor.start();
  }

  public InetSocketAddress address() {
    return new InetSocketAddress(server.getInetAddress(), server.getLocalPort());
  }

  private void acceptAll(Entity entity, User user) {
    while (!server.isClosed()) {
      try {
        Socket socket = server.accept();
        TcpTransport transport = new TcpTransport(socket);
        if (connections.size() >= MOST_CONNECTIONS) {
          transport.abort();
          continue;
        }
        // The oldest makes way, so that idle connections cannot keep an aircraft out.
        if (strangers.size() >= MOST_STRANGERS) {
          Optional.ofNullable(strangers.poll()).ifPresent(TcpTransport::abort);
        }
        strangers.add(transport);
        connections.add(transport);
        String from = socket.getInetAddress().getHostAddress();
        threads.execute(() -> serve(transport, from, entity, user));
      } catch (IOException e) {
        if (!server.isClosed()) {
          LOG.warn("cannot take a connection: {}", e.getMessage());
          LockSupport.parkNanos(TimeUnit.SECONDS.toNanos(1));
        }
      }
    }
  }

  private void serve(TcpTransport transport, String from, Entity entity, User user) {
    try {
      Optional<Dialogue> indicated = entity.accept(transport);
      strangers.remove(transport);
      if (indicated.isPresent()) {
        try (Dialogue dialogue = indicated.get()) {
          user.serve(dialogue);
        }
      }
      transport.close();
    } catch (IOException | RuntimeException e) {
      if (!server.isClosed()) {
        LOG.warn("ended the connection from {}: {}", from, e.getMessage());
      }
    } finally {
      transport.abort();
      strangers.remove(transport);
      connections.remove(transport);
    }
  }

  /** Ends every connection, and waits for their threads to leave the token and the store. */
  @Override
  public void close() throws IOException {
    server.close();
    try {
      acceptor.join();
      connections.forEach(TcpTransport::abort);
      threads.shutdown();
      if (!threads.awaitTermination(1, TimeUnit.MINUTES)) {
        LOG.warn("a dialogue is stuck; check the token and the store");
      }
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
    }
  }
}
