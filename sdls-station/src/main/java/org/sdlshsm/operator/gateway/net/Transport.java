package org.sdlshsm.operator.gateway.net;

import java.io.IOException;
import java.net.Socket;

/** What lies between a TCP connection and its frames. */
@FunctionalInterface
public interface Transport {
  Transport PLAIN =
      socket -> new Connection(socket, socket, socket.getInetAddress().getHostAddress());

  /** Returns once the peer is known to be one that may send or take frames. */
  Connection open(Socket socket) throws IOException;

  /**
   * One peer.
   *
   * @param tcp the socket whose closing never waits
   * @param stream what is read and written
   */
  record Connection(Socket tcp, Socket stream, String peer) {}
}
