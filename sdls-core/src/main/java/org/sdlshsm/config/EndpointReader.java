package org.sdlshsm.config;

import java.nio.file.Path;
import java.util.List;
import java.util.Optional;
import java.util.function.Function;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;
import org.sdlshsm.frame.Names;

/** Reads a link's {@code from} or {@code to}: an address, or a group of fields with one. */
public final class EndpointReader {
  private static final List<String> FIELDS =
      List.of("address", "length-prefix", "sync-marker", "trust", "peers", "allow-unauthenticated");
  private static final Pattern ADDRESS =
      Pattern.compile("([\\w-]+)://([\\w.-]{1,253}|\\[[\\p{XDigit}:.]{2,45}]):(\\d{1,5})/?");

  private EndpointReader() {}

  /**
   * Reads one endpoint.
   *
   * @param inward whether frames come in by it
   * @param commands whether the frames that come in by it get secured
   */
  static Endpoint read(
      Setting setting, boolean inward, boolean commands, Function<Setting, Path> paths) {
    Optional<Fields> fields =
        setting.isGroup() ? Optional.of(new Fields(setting, FIELDS)) : Optional.empty();
    Setting address =
        fields
            .map(group -> group.required("address", "give one, as in tcp://127.0.0.1:5000"))
            .orElse(setting);
    Matcher parts = ADDRESS.matcher(address.text());
    if (!parts.matches()) {
      throw address.error(
          "is not an address; write SCHEME://HOST:PORT, as in udp://127.0.0.1:5000 or"
              + " tcp-listen://[::1]:5000");
    }
    Endpoint.Scheme scheme =
        address.as(unused -> Names.parse(Endpoint.Scheme.class, parts.group(1)));
    boolean listens =
        switch (scheme) {
          case UDP -> inward;
          case TCP, TLS -> false;
          case TCP_LISTEN, TLS_LISTEN -> true;
        };
    int port = Integer.parseInt(parts.group(3));
    if (port > 0xffff || (port == 0 && !listens)) {
      throw address.error("has port " + port + "; use 1 to 65535");
    }
    Endpoint endpoint =
        new Endpoint(
            address.place(),
            scheme,
            parts.group(2),
            port,
            listens,
            fields.map(group -> delimiter(group, scheme)).orElseGet(Endpoint.BackToBack::new),
            trust(setting, fields, scheme, paths));
    boolean waived = fields.filter(group -> group.flag("allow-unauthenticated", false)).isPresent();
    if (commands && endpoint.trust() == null && !endpoint.isLoopback() && !waived) {
      throw address.error(
          "is not on loopback, and whoever can send to it gets frames secured under this link's"
              + " key; use 127.0.0.1 or tls-listen://, or accept that with {address: "
              + endpoint
              + ", allow-unauthenticated: true}");
    }
    return endpoint;
  }

  /** Reads an optional module's UDP address. Who may send to it is that module's to judge. */
  public static Endpoint udp(Setting setting, boolean inward) {
    if (!setting.text().matches("(?i)udp://.*:0*[1-9]\\d*/?")) {
      throw setting.error("is not a UDP port; write it as in udp://127.0.0.1:5000");
    }
    return read(setting, inward, false, file -> file.as(Path::of));
  }

  /** Reads {@code gateway.watch}. */
  static Endpoint watch(Setting setting) {
    Matcher parts = ADDRESS.matcher("http://" + setting.text().replaceFirst("^http://", ""));
    if (!parts.matches() || Integer.parseInt(parts.group(3)) > 0xffff) {
      throw setting.error("is not an address; write HOST:PORT, as in 127.0.0.1:9355, or off");
    }
    return server(setting.place(), parts.group(2), Integer.parseInt(parts.group(3)));
  }

  static Endpoint server(String place, String host, int port) {
    return new Endpoint(
        place, Endpoint.Scheme.TCP_LISTEN, host, port, true, new Endpoint.BackToBack(), null);
  }

  private static Endpoint.@Nullable Trust trust(
      Setting setting,
      Optional<Fields> fields,
      Endpoint.Scheme scheme,
      Function<Setting, Path> paths) {
    Optional<Setting> file = fields.flatMap(group -> group.optional("trust"));
    List<Setting> peers = fields.map(group -> group.items("peers")).orElse(List.of());
    if (scheme != Endpoint.Scheme.TLS && scheme != Endpoint.Scheme.TLS_LISTEN) {
      if (file.isPresent() || !peers.isEmpty()) {
        throw setting.error(
            "has trust or peers, which only TLS checks; use tls:// or tls-listen://");
      }
      return null;
    }
    if (file.isEmpty()) {
      throw setting.error(
          "speaks TLS, and does not say whom to trust; write {address: ..., trust: ca.pem}");
    }
    return new Endpoint.Trust(paths.apply(file.get()), peers.stream().map(Setting::text).toList());
  }

  private static Endpoint.Delimiter delimiter(Fields fields, Endpoint.Scheme scheme) {
    Optional<Setting> prefix = fields.optional("length-prefix");
    Optional<Setting> marker = fields.optional("sync-marker");
    Optional<Setting> either = prefix.or(() -> marker);
    if (either.isPresent() && scheme == Endpoint.Scheme.UDP) {
      throw either.get().error("is for streams, and UDP carries a frame a datagram; remove it");
    }
    if (prefix.isPresent() && marker.isPresent()) {
      throw marker.get().error("is given with length-prefix; keep one of them");
    }
    if (prefix.isPresent()) {
      return new Endpoint.LengthPrefix(prefix.get().integer(2, 4));
    }
    if (marker.isEmpty()) {
      return new Endpoint.BackToBack();
    }
    String digits = marker.get().hexDigits();
    if (!digits.matches("(\\p{XDigit}{2}){2,24}")) {
      throw marker.get().error("is not 2 to 24 octets in hex; the usual marker is 1acffc1d");
    }
    return new Endpoint.SyncMarker(digits);
  }
}
