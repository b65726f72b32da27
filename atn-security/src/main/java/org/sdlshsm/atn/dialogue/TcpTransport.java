package org.sdlshsm.atn.dialogue;

import java.io.EOFException;
import java.io.IOException;
import java.net.InetSocketAddress;
import java.net.Socket;
import java.net.SocketTimeoutException;
import java.nio.ByteBuffer;
import java.time.Duration;
import java.util.Optional;
import java.util.concurrent.TimeUnit;
import org.sdlshsm.atn.pdu.Encoder;
import org.slf4j.LoggerFactory;

/** Messages over TCP, each after its length in two octets. */
public final class TcpTransport implements Transport {
  private static final int CONNECT_MILLIS = 30_000;

  private final Socket socket;

  public TcpTransport(Socket socket) {
    this.socket = socket;
  }

  public static TcpTransport connect(InetSocketAddress address) throws IOException {
    Socket socket = new Socket();
    try {
      socket.connect(resolve(address), CONNECT_MILLIS);
      return new TcpTransport(socket);
    } catch (IOException e) {
      socket.close();
      throw new IOException("cannot reach " + text(address) + " (" + e.getMessage() + ")", e);
    }
  }

  public static String text(InetSocketAddress address) {
    return address.getHostString() + ":" + address.getPort();
  }

  static InetSocketAddress resolve(InetSocketAddress address) {
    return new InetSocketAddress(address.getHostString(), address.getPort());
  }

  @Override
  public void send(byte[] message) throws IOException {
    socket.getOutputStream().write(new Encoder().count(message.length).fixed(message).octets());
  }

  @Override
  public Optional<byte[]> receive(Duration patience) throws IOException {
    long deadline = System.nanoTime() + patience.toNanos();
    byte[] length = new byte[2];
    int read = fill(length, deadline);
    if (read == 0) {
      return Optional.empty();
    }
    byte[] message = new byte[ByteBuffer.wrap(length).getChar()];
    if (read < length.length || fill(message, deadline) < message.length) {
      throw new EOFException("the connection ended inside a message");
    }
    return Optional.of(message);
  }

  /** One deadline for all reads, so that a trickle cannot hold the connection. */
  private int fill(byte[] buffer, long deadline) throws IOException {
    int filled = 0;
    while (filled < buffer.length) {
      long left = TimeUnit.NANOSECONDS.toMillis(deadline - System.nanoTime());
      if (left <= 0) {
        throw new SocketTimeoutException("Read timed out");
      }
      socket.setSoTimeout(Math.toIntExact(left));
      int read = socket.getInputStream().read(buffer, filled, buffer.length - filled);
      if (read < 0) {
        break;
      }
      filled += read;
    }
    return filled;
  }

  /** Says that nothing more will be sent. The peer's messages still arrive. */
  public void finish() throws IOException {
    socket.shutdownOutput();
  }

  /** Resets the connection, so that the peer does not take its end for an orderly one. */
  public void abort() {
    try (socket) {
      socket.setSoLinger(true, 0);
    } catch (IOException e) {
      LoggerFactory.getLogger(TcpTransport.class).debug("it had ended already", e);
    }
  }

  @Override
  public void close() throws IOException {
    socket.close();
  }
}
