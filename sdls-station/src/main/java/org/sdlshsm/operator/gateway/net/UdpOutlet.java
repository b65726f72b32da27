package org.sdlshsm.operator.gateway.net;

import java.io.IOException;
import java.net.DatagramPacket;
import java.net.DatagramSocket;
import java.net.PortUnreachableException;
import java.net.SocketTimeoutException;
import java.time.Duration;
import java.util.Optional;
import java.util.Queue;
import java.util.function.LongConsumer;
import org.jspecify.annotations.Nullable;
import org.sdlshsm.cli.CommandException;
import org.sdlshsm.config.Endpoint;

/** Sends each frame as a datagram. The only sign of a missing peer is its host's ICMP refusal. */
public final class UdpOutlet implements Outlet {
  private static final int LARGEST_DATAGRAM = 65_507;
  private static final int REFUSAL_MILLIS = 500;

  /** Hosts send about one refusal a second, so asking more often would get false silence. */
  private static final Duration BETWEEN_PROBES = Duration.ofSeconds(1);

  private final Lifetime life = new Lifetime();
  private final Endpoint endpoint;
  private final boolean waits;
  private final LongConsumer lost;
  private final Events events;
  private volatile @Nullable DatagramSocket current;

  /** Makes a socket on a port of the system's choice. */
  interface Binder {
    DatagramSocket bind() throws IOException;
  }

  private UdpOutlet(Endpoint endpoint, boolean waits, LongConsumer lost, Events events) {
    this.endpoint = endpoint;
    this.waits = waits;
    this.lost = lost;
    this.events = events;
  }

  /**
   * Starts sending.
   *
   * @param waits whether a refusal takes the outlet down until the peer is back
   * @param lost counts the frames that are known not to have arrived
   */
  public static Outlet open(Endpoint endpoint, boolean waits, LongConsumer lost, Events events) {
    return open(endpoint, waits, lost, events, DatagramSocket::new);
  }

  static Outlet open(
      Endpoint endpoint, boolean waits, LongConsumer lost, Events events, Binder binder) {
    UdpOutlet outlet = new UdpOutlet(endpoint, waits, lost, events);
    outlet.life.start("sdls-" + endpoint, () -> outlet.keepUp(binder));
    return outlet;
  }

  private void keepUp(Binder binder) {
    boolean probe = false;
    do {
      DatagramSocket socket = null;
      try {
        socket = life.own(binder.bind());
        socket.connect(endpoint.resolve());
        if (socket.getLocalPort() == socket.getPort()) {
          // With nobody listening it can be given the very port that it calls, and is never
          // refused.
          throw new PortUnreachableException();
        }
        if (probe && waits) {
          requireNoRefusal(socket);
          events.note("sends frames to " + endpoint + " again");
        }
        current = socket;
        watch(socket);
      } catch (IOException e) {
        if (!life.isOver() && (socket == null || !socket.isClosed())) {
          fault(e);
        }
      } finally {
        current = null;
        Optional.ofNullable(socket).ifPresent(life::drop);
      }
      probe = true;
    } while (life.pause(BETWEEN_PROBES));
  }

  /** Asks with an empty datagram, which costs no counter. */
  private static void requireNoRefusal(DatagramSocket socket) throws IOException {
    socket.send(new DatagramPacket(new byte[0], 0));
    socket.setSoTimeout(REFUSAL_MILLIS);
    try {
      socket.receive(new DatagramPacket(new byte[1], 1));
    } catch (SocketTimeoutException silence) {
      // That is the good case.
    }
    socket.setSoTimeout(0);
  }

  private void watch(DatagramSocket socket) throws IOException {
    while (!socket.isClosed()) {
      try {
        socket.receive(new DatagramPacket(new byte[1], 1));
      } catch (PortUnreachableException e) {
        refused(socket, e);
      }
    }
  }

  /** The refusal is of an earlier datagram. */
  private void refused(DatagramSocket socket, PortUnreachableException cause) {
    if (waits) {
      life.drop(socket);
    }
    lost.accept(1);
    fault(cause);
  }

  @Override
  public void write(Queue<byte[]> frames) {
    DatagramSocket socket = current;
    while (socket != null && !socket.isClosed() && !frames.isEmpty()) {
      byte[] frame = frames.element();
      try {
        if (frame.length > LARGEST_DATAGRAM) {
          lost.accept(1);
          events.fault("a frame of " + frame.length + " octets is too long for UDP; use TCP");
        } else {
          socket.send(new DatagramPacket(frame, frame.length));
        }
        frames.remove();
      } catch (PortUnreachableException e) {
        refused(socket, e);
      } catch (IOException e) {
        if (!socket.isClosed()) {
          life.drop(socket);
          fault(e);
        }
      }
    }
  }

  private void fault(IOException cause) {
    events.fault(
        "cannot send to "
            + endpoint
            + ": "
            + (cause instanceof PortUnreachableException
                ? "nothing listens there"
                : CommandException.reason(cause)));
  }

  @Override
  public boolean isUp() {
    DatagramSocket socket = current;
    return socket != null && !socket.isClosed();
  }

  @Override
  public EndpointStatus status() {
    return EndpointStatus.of(endpoint, isUp());
  }

  @Override
  public void close() {
    life.close();
  }
}
