package org.sdlshsm.operator.gateway.net;

import java.io.IOException;
import java.net.DatagramPacket;
import java.net.DatagramSocket;
import java.net.SocketTimeoutException;
import java.util.Arrays;
import org.sdlshsm.cli.CommandException;
import org.sdlshsm.config.Endpoint;

/** Reads a frame from each datagram. It never waits for the queue, and so can count its drops. */
public final class UdpInlet implements Inlet {
  private static final int SYSTEM_BUFFER = 4 << 20;

  private final Lifetime life = new Lifetime();
  private final DatagramSocket socket;
  private final Endpoint endpoint;
  private volatile boolean finishing;

  private UdpInlet(Endpoint endpoint) throws IOException {
    this.socket = life.own(new DatagramSocket(endpoint.resolve()));
    this.endpoint = endpoint.withPort(socket.getLocalPort());
    socket.setReceiveBufferSize(SYSTEM_BUFFER);
    socket.setSoTimeout((int) QUIET.toMillis());
  }

  public static Inlet open(Endpoint endpoint, Intake intake, Events events) throws IOException {
    UdpInlet inlet = new UdpInlet(endpoint);
    inlet.life.start("sdls-" + inlet.endpoint, () -> inlet.read(intake, events));
    return inlet;
  }

  private void read(Intake intake, Events events) {
    byte[] buffer = new byte[1 << 16];
    DatagramPacket datagram = new DatagramPacket(buffer, buffer.length);
    while (!life.isOver()) {
      try {
        datagram.setLength(buffer.length);
        socket.receive(datagram);
        // An empty one is another gateway asking whether anybody listens.
        if (datagram.getLength() > 0) {
          intake.offer(Arrays.copyOf(buffer, datagram.getLength()));
        }
      } catch (SocketTimeoutException e) {
        if (finishing) {
          return;
        }
      } catch (IOException e) {
        if (life.pause(QUIET)) {
          events.fault("cannot read from " + endpoint + ": " + CommandException.reason(e));
        }
      }
    }
  }

  @Override
  public EndpointStatus status() {
    return EndpointStatus.of(endpoint, true);
  }

  @Override
  public void finish() {
    finishing = true;
  }

  @Override
  public boolean hasEnded() {
    return life.threads() == 0;
  }

  @Override
  public void close() {
    life.close();
  }
}
