package org.sdlshsm.operator.gateway.control;

import java.io.IOException;
import java.net.UnixDomainSocketAddress;
import java.nio.channels.SocketChannel;
import java.nio.file.Path;
import java.nio.file.attribute.UserPrincipal;
import jdk.net.ExtendedSocketOptions;

/** What both ends of the control socket share. */
final class Wire {
  static final int VERSION = 1;
  static final int MOST_ARGUMENTS = 1024;
  static final int LONGEST_PART = 1 << 16;

  static final int EXIT = 0;
  static final int OUT = 1;
  static final int ERR = 2;

  private Wire() {}

  /**
   * An address holds about 100 octets, so a path below the working directory is given from there.
   */
  static UnixDomainSocketAddress address(Path socket) {
    Path here = Path.of("").toAbsolutePath();
    boolean below = socket.startsWith(here) && !socket.equals(here);
    return UnixDomainSocketAddress.of(
        below ? socket.subpath(here.getNameCount(), socket.getNameCount()) : socket);
  }

  /** The user at the other end, as the system vouches. */
  static UserPrincipal peer(SocketChannel channel) throws IOException {
    return channel.getOption(ExtendedSocketOptions.SO_PEERCRED).user();
  }
}
