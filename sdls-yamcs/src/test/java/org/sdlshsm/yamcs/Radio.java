package org.sdlshsm.yamcs;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.net.DatagramPacket;
import java.net.DatagramSocket;
import java.net.InetAddress;
import java.util.Arrays;

/** The spacecraft's loopback socket. */
final class Radio implements AutoCloseable {
  private final DatagramSocket socket = new DatagramSocket(0, InetAddress.getLoopbackAddress());

  Radio() throws IOException {
    socket.setSoTimeout((int) Patience.LIMIT.toMillis());
  }

  int port() {
    return socket.getLocalPort();
  }

  void send(int port, byte[] frame) throws IOException {
    socket.send(new DatagramPacket(frame, frame.length, InetAddress.getLoopbackAddress(), port));
  }

  byte[] receive() throws IOException {
    DatagramPacket datagram = new DatagramPacket(new byte[2048], 2048);
    socket.receive(datagram);
    return Arrays.copyOf(datagram.getData(), datagram.getLength());
  }

  /** Loopback keeps order, so a marker that comes back first shows that nothing was waiting. */
  void assertSilent() throws IOException {
    send(port(), new byte[] {0});
    assertThat(receive()).containsExactly(0);
  }

  @Override
  public void close() {
    socket.close();
  }
}
