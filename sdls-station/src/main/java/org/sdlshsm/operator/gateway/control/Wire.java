package org.sdlshsm.operator.gateway.control;

import java.io.IOException;
import java.nio.channels.SocketChannel;
import java.nio.file.attribute.UserPrincipal;

/** What both ends of the control socket share. */
final class Wire {
  static final int VERSION = 1;
  static final int MOST_ARGUMENTS = 1024;
  static final int LONGEST_PART = 1 << 16;

  static final int EXIT = 0;
  static final int OUT = 1;
  static final int ERR = 2;

  private Wire() {}

  /** The user at the other end, as the system vouches. */
  static UserPrincipal peer(SocketChannel channel) throws IOException {
    return channel.getOption(jdk.net.ExtendedSocketOptions.SO_PEERCRED).user();
  }
}
