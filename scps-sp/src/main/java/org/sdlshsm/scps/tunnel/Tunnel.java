package org.sdlshsm.scps.tunnel;

import java.io.IOException;
import java.net.DatagramPacket;
import java.net.DatagramSocket;
import java.net.InetSocketAddress;
import java.net.SocketException;
import java.net.UnknownHostException;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import java.util.function.Consumer;
import org.sdlshsm.api.ConfigurationException;
import org.sdlshsm.api.StoreException;
import org.sdlshsm.config.Endpoint;
import org.sdlshsm.engine.Daemons;
import org.sdlshsm.hsm.TokenException;
import org.sdlshsm.scps.protocol.Datagram;
import org.sdlshsm.scps.protocol.Discards;
import org.sdlshsm.scps.protocol.Entity;
import org.sdlshsm.scps.protocol.Packet;
import org.sdlshsm.scps.protocol.Refusal;

/** Protects what its flows take in, and delivers what its peers send. It never answers a PDU. */
public final class Tunnel implements AutoCloseable {
  private static final long QUIET_NANOS = TimeUnit.SECONDS.toNanos(10);
  private static final int SYSTEM_BUFFER = 1 << 20;

  private final Entity entity;
  private final Consumer<String> warn;
  private final CompletableFuture<Boolean> ended;
  private final List<DatagramSocket> sockets = new ArrayList<>();
  private final List<Thread> threads = new ArrayList<>();
  private final Map<TunnelSettings.Flow, Outlet> deliveries = new HashMap<>();
  private final Map<Object, Long> lastWarned = new HashMap<>();

  private interface Handler {
    void take(byte[] datagram) throws Refusal, IOException;
  }

  private record Outlet(DatagramSocket socket, InetSocketAddress peer) {
    void send(byte[] datagram) throws IOException {
      try {
        socket.send(new DatagramPacket(datagram, datagram.length, peer));
      } catch (IOException e) {
        throw new IOException("cannot send to " + peer + ": " + e.getMessage(), e);
      }
    }
  }

  /**
   * Binds every socket, and starts to carry datagrams.
   *
   * @param ended is failed if the tunnel cannot go on
   */
  public Tunnel(
      Entity entity,
      TunnelSettings settings,
      Consumer<String> warn,
      CompletableFuture<Boolean> ended) {
    this.entity = entity;
    this.warn = warn;
    this.ended = ended;
    try {
      DatagramSocket network = bind(settings.listen(), resolve(settings.listen()));
      read(network, this::deliver);
      for (TunnelSettings.Outbound flow : settings.outbound()) {
        Outlet peer = new Outlet(network, resolve(flow.via()));
        read(bind(flow.from(), resolve(flow.from())), data -> peer.send(protect(flow, data)));
      }
      settings.inbound().forEach((flow, to) -> deliveries.put(flow, outlet(to)));
    } catch (RuntimeException e) {
      close();
      throw e;
    }
    threads.forEach(Thread::start);
  }

  private byte[] protect(TunnelSettings.Outbound outbound, byte[] data) throws Refusal {
    TunnelSettings.Flow flow = outbound.flow();
    return Envelope.write(
        entity.protect(
            new Datagram(flow.addresses(), flow.protocol(), Set.of(), outbound.label(), data)));
  }

  private void deliver(byte[] datagram) throws Refusal, IOException {
    Packet packet;
    try {
      packet = Envelope.read(datagram);
    } catch (Refusal e) {
      entity.record(Discards.Primitive.INDICATION, e);
      throw e;
    }
    Datagram indication = entity.unprotect(packet);
    // At an intermediate system these are the encapsulated addresses (4.6.7).
    Outlet outlet =
        deliveries.get(new TunnelSettings.Flow(indication.addresses(), indication.protocol()));
    if (outlet == null) {
      Refusal refusal =
          new Refusal(
              Refusal.Cause.NO_ROUTE,
              "no flow delivers protocol "
                  + indication.protocol()
                  + " from "
                  + indication.addresses()
                  + "; add one with to");
      entity.record(Discards.Primitive.INDICATION, refusal);
      throw refusal;
    }
    outlet.send(indication.data());
  }

  private void read(DatagramSocket socket, Handler handler) {
    threads.add(
        Daemons.named("scps-sp-" + socket.getLocalPort())
            .newThread(
                () -> {
                  try {
                    byte[] buffer = new byte[1 << 16];
                    while (!socket.isClosed()) {
                      carryOne(socket, buffer, handler);
                    }
                  } catch (RuntimeException | Error e) {
                    ended.completeExceptionally(e);
                  }
                }));
  }

  private void carryOne(DatagramSocket socket, byte[] buffer, Handler handler) {
    try {
      DatagramPacket arrived = new DatagramPacket(buffer, buffer.length);
      socket.receive(arrived);
      handler.take(Arrays.copyOf(buffer, arrived.getLength()));
    } catch (Refusal e) {
      dropped(e.why(), e);
    } catch (IOException | TokenException | StoreException e) {
      if (!socket.isClosed()) {
        dropped(e.getClass(), e);
      }
    }
  }

  /** A flood earns a line for each kind of failure, now and then. */
  private synchronized void dropped(Object kind, Exception why) {
    long now = System.nanoTime();
    Long last = lastWarned.get(kind);
    if (last == null || now - last > QUIET_NANOS) {
      lastWarned.put(kind, now);
      warn.accept("dropped a datagram: " + why.getMessage());
    }
  }

  /** Its socket is never read, and stays on loopback if its peer is there. */
  private Outlet outlet(Endpoint to) {
    InetSocketAddress peer = resolve(to);
    InetSocketAddress own =
        to.isLoopback() ? new InetSocketAddress(peer.getAddress(), 0) : new InetSocketAddress(0);
    return new Outlet(bind(to, own), peer);
  }

  private DatagramSocket bind(Endpoint endpoint, InetSocketAddress address) {
    try {
      DatagramSocket socket = new DatagramSocket(address);
      sockets.add(socket);
      socket.setReceiveBufferSize(SYSTEM_BUFFER);
      return socket;
    } catch (SocketException e) {
      throw new ConfigurationException(
          endpoint.place()
              + ": cannot open "
              + endpoint
              + ": "
              + e.getMessage()
              + "; use a free port, and an address of this machine",
          e);
    }
  }

  private static InetSocketAddress resolve(Endpoint endpoint) {
    try {
      return endpoint.resolve();
    } catch (UnknownHostException e) {
      throw new ConfigurationException(
          endpoint.place() + ": the host of " + endpoint + " is unknown; correct it", e);
    }
  }

  /** Closes the sockets, and waits for the datagrams in hand. */
  @Override
  public void close() {
    sockets.forEach(DatagramSocket::close);
    try {
      for (Thread thread : threads) {
        thread.join();
      }
    } catch (InterruptedException e) {
      Thread.currentThread().interrupt();
    }
  }
}
