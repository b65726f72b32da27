package org.sdlshsm.operator;

import java.io.IOException;
import java.net.DatagramPacket;
import java.net.DatagramSocket;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.net.Socket;
import java.util.Arrays;

/** A test's own sockets, all on loopback, whose reads fail rather than hang. */
final class Sockets {
  private static final InetAddress LOOPBACK = InetAddress.getLoopbackAddress();
  private static final int PATIENCE = (int) Running.PATIENCE.toMillis();

  private Sockets() {}

  static Socket connect(int port) throws IOException {
    Socket socket = new Socket(LOOPBACK, port);
    socket.setSoTimeout(PATIENCE);
    socket.setTcpNoDelay(true);
    return socket;
  }

  static ServerSocket listen() throws IOException {
    ServerSocket server = new ServerSocket(0, 8, LOOPBACK);
    server.setSoTimeout(PATIENCE);
    return server;
  }

  static Socket accept(ServerSocket server) throws IOException {
    Socket socket = server.accept();
    socket.setSoTimeout(PATIENCE);
    return socket;
  }

  static byte[] read(Socket socket, int octets) throws IOException {
    return socket.getInputStream().readNBytes(octets);
  }

  static DatagramSocket udp(int port) throws IOException {
    DatagramSocket socket = new DatagramSocket(port, LOOPBACK);
    socket.setSoTimeout(PATIENCE);
    return socket;
  }

  static void send(DatagramSocket socket, int port, byte[] frame) throws IOException {
    socket.send(new DatagramPacket(frame, frame.length, LOOPBACK, port));
  }

  /** The next datagram that is not empty. */
  static byte[] receive(DatagramSocket socket) throws IOException {
    DatagramPacket datagram = new DatagramPacket(new byte[2048], 2048);
    do {
      datagram.setLength(2048);
      socket.receive(datagram);
    } while (datagram.getLength() == 0);
    return Arrays.copyOf(datagram.getData(), datagram.getLength());
  }
}
