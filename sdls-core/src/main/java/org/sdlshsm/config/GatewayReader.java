package org.sdlshsm.config;

import static java.util.Objects.requireNonNull;

import java.nio.file.Path;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import org.sdlshsm.api.Direction;
import org.sdlshsm.ep.EpSettings;
import org.sdlshsm.ep.ManagedLinks;
import org.sdlshsm.ep.pdu.Group;
import org.sdlshsm.frame.Channel;
import org.sdlshsm.frame.FrameFormat;
import org.sdlshsm.hsm.token.TlsKey;
import org.sdlshsm.keys.Role;
import org.sdlshsm.sa.LinkDefinition;

/** Reads the {@code gateway} section of a station file, and each link's endpoints. */
final class GatewayReader {
  private static final List<String> FIELDS =
      List.of("queue", "control-socket", "rejected-frames", "tls", "telemetry", "watch");
  private static final List<String> REJECTED_FIELDS = List.of("file", "max-megabytes");
  private static final List<String> TLS_FIELDS = List.of("certificate", "key");
  private static final List<String> TELEMETRY_FIELDS = List.of("channel", "rate", "apid");
  private static final int USUAL_QUEUE = 4096;
  private static final int USUAL_MEGABYTES = 10;
  private static final int USUAL_WATCH_PORT = 9355;

  private final Path file;
  private final Role role;
  private final Map<String, LinkDefinition> links;
  private final EpSettings ep;
  private final ManagedLinks managed;

  /** {@code file} is the station file, as an absolute path. */
  GatewayReader(Path file, Role role, Map<String, LinkDefinition> links, EpSettings ep) {
    this.file = file;
    this.role = role;
    this.links = links;
    this.ep = ep;
    this.managed = new ManagedLinks(role, links, ep.links());
  }

  GatewaySettings read(Fields station) {
    Map<String, GatewaySettings.Route> routes = new LinkedHashMap<>();
    station
        .optional("links")
        .map(Setting::entries)
        .orElse(Map.of())
        .forEach((name, link) -> route(name, link).ifPresent(route -> routes.put(name, route)));
    Optional<Fields> fields = station.optional("gateway").map(group -> new Fields(group, FIELDS));
    boolean speaksTls =
        routes.values().stream()
            .flatMap(route -> Stream.of(route.from(), route.to()))
            .anyMatch(side -> side != null && side.trust() != null);
    if (speaksTls && field(fields, "tls").isEmpty()) {
      throw station.error(
          "gateway",
          "has no tls, and an endpoint needs it; add gateway: {tls: {certificate: gateway.pem}},"
              + " and get that certificate with 'keyloader tls-key'");
    }
    String stem = String.valueOf(file.getFileName()).replaceFirst("(?i)\\.(ya?ml|json)$", "");
    return new GatewaySettings(
        routes,
        field(fields, "queue").map(queue -> queue.integer(1, 1_000_000)).orElse(USUAL_QUEUE),
        field(fields, "control-socket")
            .map(this::path)
            .orElseGet(() -> file.resolveSibling(stem + ".sock")),
        field(fields, "rejected-frames").map(this::rejectedFrames).orElse(null),
        field(fields, "tls").map(this::tls).orElse(null),
        field(fields, "telemetry").map(this::telemetry).orElse(null),
        watch(field(fields, "watch")));
  }

  private GatewaySettings.@Nullable Watch watch(Optional<Setting> given) {
    if (given.isEmpty()) {
      return new GatewaySettings.Watch(
          EndpointReader.server(file.toString(), "127.0.0.1", USUAL_WATCH_PORT), false);
    }
    return given.get().text().matches("(?i)off|false|no")
        ? null
        : new GatewaySettings.Watch(EndpointReader.watch(given.get()), true);
  }

  private static Optional<Setting> field(Optional<Fields> fields, String name) {
    return fields.flatMap(group -> group.optional(name));
  }

  private Optional<GatewaySettings.Route> route(String name, Setting group) {
    LinkDefinition link = requireNonNull(links.get(name));
    boolean sends = link.direction() == Direction.SEND;
    Fields fields = new Fields(group, LinkReader.FIELDS);
    Endpoint from =
        fields
            .optional("from")
            .map(side -> EndpointReader.read(side, true, sends, this::path))
            .orElse(null);
    Endpoint to =
        fields
            .optional("to")
            .map(side -> EndpointReader.read(side, false, false, this::path))
            .orElse(null);
    if (from == null && to == null) {
      return Optional.empty();
    }
    boolean securedSideOnly = sends ? from == null : to == null;
    if ((from == null || to == null) && !(securedSideOnly && carriesPdus(link))) {
      throw fields.error(
          from == null ? "from" : "to",
          "is missing, and the gateway needs both sides of a link; add it, as in"
              + " udp://127.0.0.1:5000");
    }
    return Optional.of(new GatewaySettings.Route(from, to));
  }

  private boolean carriesPdus(LinkDefinition link) {
    return ep.carriage() != null && managed.of(managed.groupOf(link)).contains(link);
  }

  private Path path(Setting setting) {
    return setting.as(file::resolveSibling);
  }

  private GatewaySettings.RejectedFrames rejectedFrames(Setting setting) {
    if (!setting.isGroup()) {
      return new GatewaySettings.RejectedFrames(path(setting), USUAL_MEGABYTES * 1_000_000L);
    }
    Fields fields = new Fields(setting, REJECTED_FIELDS);
    return new GatewaySettings.RejectedFrames(
        path(fields.required("file", "give one, as in rejected.jsonl")),
        fields.integer("max-megabytes", 1, 1_000_000, USUAL_MEGABYTES) * 1_000_000L);
  }

  private GatewaySettings.Tls tls(Setting setting) {
    Fields fields = new Fields(setting, TLS_FIELDS);
    String key = fields.optional("key").map(Setting::text).orElse(TlsKey.USUAL_NAME);
    if (!TlsKey.NAME.matcher(key).matches()) {
      throw fields.error(
          "key",
          "is not the name of a key in the token; give the --name of 'keyloader tls-key', and no"
              + " file");
    }
    return new GatewaySettings.Tls(
        key,
        path(fields.required("certificate", "give the PEM file of the gateway's certificate")));
  }

  private GatewaySettings.Telemetry telemetry(Setting setting) {
    EpSettings.Carriage carriage = ep.carriage();
    if (role != Role.RECIPIENT || carriage == null) {
      throw setting.error(
          "is for a station with role: recipient and an ep section that names its channels; add"
              + " those, or remove it");
    }
    FrameFormat format = managed.sole(Group.RETURN).format();
    Fields fields = new Fields(setting, TELEMETRY_FIELDS);
    Setting given = fields.required("channel", "give a channel of the return link, as in 0");
    Channel named =
        given.as(
            text -> {
              Channel parsed = Channel.parse(text);
              format.requireSecurable(parsed);
              return parsed;
            });
    Channel channel = format.spread(List.of(named)).get(0);
    if (carriage.replyChannels().contains(channel)) {
      throw given.error("is in ep.reply-channels, which are kept for PDUs; use another");
    }
    return new GatewaySettings.Telemetry(
        channel, fields.integer("rate", 1, 1000, 10), fields.integer("apid", 0, 0x7fe, 1));
  }
}
