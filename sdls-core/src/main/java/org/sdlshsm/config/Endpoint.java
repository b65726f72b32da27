package org.sdlshsm.config;

import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.UnknownHostException;
import java.nio.file.Path;
import java.util.HexFormat;
import java.util.List;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;
import org.sdlshsm.frame.Names;

/**
 * One side of a link in the gateway.
 *
 * @param place its file and line, for messages
 * @param port 0 lets the system choose one to listen on
 * @param listens whether the gateway binds this address. Otherwise it is the peer's
 * @param trust null unless it speaks TLS
 */
public record Endpoint(
    String place,
    Scheme scheme,
    String host,
    int port,
    boolean listens,
    Delimiter delimiter,
    @Nullable Trust trust) {
  private static final Pattern LOOPBACK =
      Pattern.compile(
          "(?i)localhost|127(\\.(25[0-5]|2[0-4]\\d|1\\d\\d|[1-9]?\\d)){3}|\\[(::|(0{1,4}:){7})0{0,3}1]");

  /** The part of the address before {@code ://}. */
  public enum Scheme {
    UDP,
    TCP,
    TCP_LISTEN,
    TLS,
    TLS_LISTEN
  }

  /**
   * Whom a TLS endpoint takes for its peer.
   *
   * @param file the certificates that a peer's must be, or lead to
   * @param peers the hosts of which its certificate must name one, if any are given
   */
  public record Trust(Path file, List<String> peers) {}

  /** How frames are told apart in a stream. */
  public sealed interface Delimiter {}

  /** Each frame's header, or the link's frame length, says where it ends. */
  public record BackToBack() implements Delimiter {}

  /** Each frame follows its length: a big-endian number that does not count itself. */
  public record LengthPrefix(int octets) implements Delimiter {}

  /** Each frame follows this marker. */
  public record SyncMarker(String hex) implements Delimiter {
    public byte[] octets() {
      return HexFormat.of().parseHex(hex);
    }
  }

  /** Judged by the text alone, since what a name resolves to can change. */
  public boolean isLoopback() {
    return LOOPBACK.matcher(host).matches();
  }

  /** Looks the host up now. {@code localhost} is never left to a resolver. */
  public InetSocketAddress resolve() throws UnknownHostException {
    return new InetSocketAddress(
        host.equalsIgnoreCase("localhost")
            ? InetAddress.getLoopbackAddress()
            : InetAddress.getByName(host),
        port);
  }

  public Endpoint withPort(int bound) {
    return new Endpoint(place, scheme, host, bound, listens, delimiter, trust);
  }

  @Override
  public String toString() {
    return Names.of(scheme) + "://" + host + ":" + port;
  }
}
