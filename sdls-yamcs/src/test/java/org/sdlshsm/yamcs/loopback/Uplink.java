package org.sdlshsm.yamcs.loopback;

import java.net.DatagramSocket;
import java.net.InetAddress;
import java.net.SocketException;
import org.sdlshsm.yamcs.GuardedUdpTcFrameLink;

/** The stock link binds every interface. */
public final class Uplink extends GuardedUdpTcFrameLink {
  private Thread sender;

  @Override
  protected void doEnable() throws SocketException {
    socket = new DatagramSocket(0, InetAddress.getLoopbackAddress());
    sender = new Thread(this, linkName);
    sender.start();
  }

  @Override
  protected void doDisable() throws Exception {
    if (sender != null) {
      sender.interrupt();
    }
    super.doDisable();
  }

  @Override
  protected void doStart() {
    if (isDisabled()) {
      notifyStarted();
    } else {
      super.doStart();
    }
  }
}
