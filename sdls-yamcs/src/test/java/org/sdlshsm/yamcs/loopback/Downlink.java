package org.sdlshsm.yamcs.loopback;

import java.net.DatagramSocket;
import java.net.InetAddress;
import java.net.SocketException;
import org.sdlshsm.yamcs.GuardedUdpTmFrameLink;

/** Listens on a free loopback port, which its detailed status gives. */
public final class Downlink extends GuardedUdpTmFrameLink {
  private volatile int bound;

  @Override
  public void doStart() {
    try {
      if (!isDisabled()) {
        doEnable();
      }
      notifyStarted();
    } catch (SocketException e) {
      notifyFailed(e);
    }
  }

  @Override
  protected void doEnable() throws SocketException {
    tmSocket = new DatagramSocket(0, InetAddress.getLoopbackAddress());
    bound = tmSocket.getLocalPort();
    new Thread(this, linkName).start();
  }

  @Override
  public String getDetailedStatus() {
    return Integer.toString(bound);
  }
}
