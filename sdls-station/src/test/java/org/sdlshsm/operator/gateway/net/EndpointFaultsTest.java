package org.sdlshsm.operator.gateway.net;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.net.DatagramSocket;
import java.net.InetAddress;
import java.net.ServerSocket;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import org.junit.jupiter.api.Test;
import org.sdlshsm.config.Endpoint;
import org.sdlshsm.testing.Retry;

/** Faults that a whole gateway meets too seldom for a test to wait for them. */
class EndpointFaultsTest implements Events {
  private static final InetAddress LOOPBACK = InetAddress.getLoopbackAddress();

  private final List<String> faults = new CopyOnWriteArrayList<>();

  @Override
  public void note(String what) {}

  @Override
  public void fault(String what) {
    faults.add(what);
  }

  @Override
  public void fault(RuntimeException cause) {
    fault(cause.toString());
  }

  private static Endpoint peer(Endpoint.Scheme scheme, int port) {
    return new Endpoint("test", scheme, "localhost", port, false, new Endpoint.BackToBack(), null);
  }

  @Test
  void udpSocketThatIsGivenItsAbsentPeersPortTakesNoFrames() throws IOException {
    try (DatagramSocket unlucky = new DatagramSocket(0, LOOPBACK)) {
      Endpoint modem = peer(Endpoint.Scheme.UDP, unlucky.getLocalPort());
      try (Outlet outlet = UdpOutlet.open(modem, true, lost -> {}, this, () -> unlucky)) {
        Retry.untilItPasses(() -> assertThat(outlet.isUp() || unlucky.isClosed()).isTrue());
        assertThat(outlet.isUp()).isFalse();
      }
    }
  }

  @Test
  void faultOfOurOwnEndsOneConnectionAndNotTheDialling() throws IOException {
    try (ServerSocket server = new ServerSocket(0, 8, LOOPBACK);
        Connections connections =
            new Connections(
                peer(Endpoint.Scheme.TCP, server.getLocalPort()), Transport.PLAIN, this)) {
      server.setSoTimeout(60_000);
      connections.start(
          connection -> {
            throw new IllegalStateException("unforeseen");
          });
      server.accept().close();
      server.accept().close();
      assertThat(faults).anyMatch(fault -> fault.contains("unforeseen"));
    }
  }
}
