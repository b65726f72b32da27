package org.sdlshsm.operator.gateway.net;

import java.io.EOFException;
import java.io.IOException;
import java.io.OutputStream;
import java.net.Socket;
import java.net.SocketTimeoutException;
import java.nio.ByteBuffer;
import java.util.OptionalInt;
import java.util.Queue;
import java.util.concurrent.TimeUnit;
import java.util.function.LongConsumer;
import org.jspecify.annotations.Nullable;
import org.sdlshsm.config.Endpoint;
import org.sdlshsm.operator.gateway.net.Transport.Connection;

/** Writes frames to one TCP peer at a time. Another that connects waits for its turn. */
public final class StreamOutlet implements Outlet {
  /**
   * A tunnel whose far end is down takes a connection and then closes it. Frames wait this long for
   * that, or each attempt would lose some.
   */
  private static final int SETTLING_MILLIS = 250;

  /** The most that one failed write can lose, unless a single frame is longer. */
  private static final int LARGEST_WRITE = 64 << 10;

  private final Connections connections;
  private final OptionalInt sendBuffer;
  private final LongConsumer lost;
  private final Events events;
  private final Object turn = new Object();
  private final byte[] marker;
  private final int prefix;
  private final ByteBuffer buffer;
  private volatile @Nullable Connection current;

  private StreamOutlet(
      Connections connections, OptionalInt sendBuffer, LongConsumer lost, Events events) {
    this.connections = connections;
    this.sendBuffer = sendBuffer;
    this.lost = lost;
    this.events = events;
    Endpoint.Delimiter delimiter = connections.endpoint().delimiter();
    this.marker = delimiter instanceof Endpoint.SyncMarker sync ? sync.octets() : new byte[0];
    this.prefix = delimiter instanceof Endpoint.LengthPrefix length ? length.octets() : 0;
    this.buffer = ByteBuffer.allocate(LARGEST_WRITE + marker.length + prefix);
  }

  /**
   * Starts listening or connecting.
   *
   * @param sendBuffer the octets that the system may hold for a slow peer, if that has a limit
   * @param lost counts the frames of each write that fails
   */
  public static Outlet open(
      Endpoint endpoint,
      Transport transport,
      OptionalInt sendBuffer,
      LongConsumer lost,
      Events events)
      throws IOException {
    StreamOutlet outlet =
        new StreamOutlet(new Connections(endpoint, transport, events), sendBuffer, lost, events);
    outlet.connections.start(outlet::serve);
    return outlet;
  }

  private void serve(Connection connection) throws IOException {
    if (sendBuffer.isPresent()) {
      connection.tcp().setSendBufferSize(sendBuffer.getAsInt());
    }
    Socket socket = connection.stream();
    synchronized (turn) {
      settle(socket);
      events.note("sends frames to " + connection.peer() + " on " + connections.endpoint());
      current = connection;
      try {
        // Reading shows at once that the peer has gone, and unread input would turn our own close
        // into a reset that loses frames.
        socket.getInputStream().transferTo(OutputStream.nullOutputStream());
        throw new EOFException("the peer closed it");
      } finally {
        current = null;
      }
    }
  }

  private static void settle(Socket socket) throws IOException {
    long end = System.nanoTime() + TimeUnit.MILLISECONDS.toNanos(SETTLING_MILLIS);
    byte[] ignored = new byte[1024];
    socket.setSoTimeout(SETTLING_MILLIS);
    try {
      while (end - System.nanoTime() > 0) {
        if (socket.getInputStream().read(ignored) < 0) {
          throw new EOFException("the peer closed it at once");
        }
      }
    } catch (SocketTimeoutException stillOpen) {
      // That is the good case.
    }
    socket.setSoTimeout(0);
  }

  @Override
  public void write(Queue<byte[]> frames) {
    Connection connection = current;
    while (connection != null
        && connection.equals(current)
        && isOpen(connection)
        && !frames.isEmpty()) {
      int count = gather(frames);
      try {
        connection.stream().getOutputStream().write(buffer.array(), 0, buffer.position());
      } catch (IOException e) {
        // Some may have arrived, so none is sent again.
        lost.accept(count);
        connections.drop(connection);
      }
    }
  }

  private int gather(Queue<byte[]> frames) {
    buffer.clear();
    int count = 0;
    while (!frames.isEmpty()
        && marker.length + prefix + frames.peek().length <= buffer.remaining()) {
      byte[] frame = frames.remove();
      if (prefix > 0 && frame.length >= 1L << (8 * prefix)) {
        lost.accept(1);
        events.fault("a frame of " + frame.length + " octets needs a longer length-prefix");
        continue;
      }
      buffer.put(marker);
      for (int shift = 8 * (prefix - 1); shift >= 0; shift -= 8) {
        buffer.put((byte) (frame.length >> shift));
      }
      buffer.put(frame);
      count++;
    }
    return count;
  }

  private static boolean isOpen(Connection connection) {
    return !connection.tcp().isClosed();
  }

  @Override
  public boolean isUp() {
    Connection connection = current;
    return connection != null && isOpen(connection);
  }

  @Override
  public EndpointStatus status() {
    return EndpointStatus.of(connections.endpoint(), isUp());
  }

  @Override
  public void close() {
    connections.close();
  }
}
