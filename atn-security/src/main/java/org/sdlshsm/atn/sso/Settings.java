package org.sdlshsm.atn.sso;

import java.net.InetSocketAddress;
import java.nio.file.Path;
import java.time.Duration;
import java.util.Collections;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Function;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.sdlshsm.api.ConfigurationException;
import org.sdlshsm.atn.pdu.Body;
import org.sdlshsm.atn.pdu.Name;
import org.sdlshsm.atn.pdu.Suite;
import org.sdlshsm.atn.pki.Purpose;
import org.sdlshsm.config.Fields;
import org.sdlshsm.config.Setting;
import org.sdlshsm.config.StationConfig;

/**
 * The station file's {@code atn-security} section.
 *
 * @param cm the domain's ground CM entity, which may be this one
 * @param applications ground application entities with their indications: an aircraft's wishes, or
 *     a ground entity itself
 * @param window how far a peer's time may be from ours
 */
public record Settings(
    Name name,
    Kind kind,
    Name cm,
    Map<Name, Name> applications,
    Path ca,
    Path directory,
    Suite suite,
    Count count,
    Duration window,
    boolean allowHostTransit,
    Optional<InetSocketAddress> listen,
    Map<Name, InetSocketAddress> peers) {
  private static final List<String> FIELDS =
      List.of(
          "name",
          "role",
          "cm",
          "application",
          "applications",
          "ca",
          "directory",
          "suite",
          "count",
          "time-window",
          "allow-host-transit",
          "listen",
          "peers");

  /** What an entity is. */
  public enum Kind {
    AIRCRAFT,
    CM,
    APPLICATION
  }

  /** Whether this entity's D-DATA carries its count. */
  public enum Count {
    SENT,
    INFERRED
  }

  /** Reads the section of the station in {@code file}. */
  public static Settings of(StationConfig config, Path file) {
    Fields fields =
        new Fields(
            config
                .section("atn-security")
                .orElseThrow(
                    () ->
                        new ConfigurationException(
                            file
                                + " has no atn-security section; add one as in"
                                + " docs/atn-security.md")),
            FIELDS);
    Name name = fields.required("name", "give this entity's identity").as(Name::new);
    Kind kind = fields.required("role", "use aircraft, cm or application").choice(Kind.class);
    onlyFor(fields, "cm", kind != Kind.CM);
    onlyFor(fields, "application", kind == Kind.APPLICATION);
    onlyFor(fields, "applications", kind == Kind.AIRCRAFT);
    Name cm =
        kind == Kind.CM
            ? name
            : fields.required("cm", "name the ground CM entity").as(text -> other(text, name));
    Function<String, Path> path = file.toAbsolutePath()::resolveSibling;
    return new Settings(
        name,
        kind,
        cm,
        applications(fields, kind, name, cm),
        fields.required("ca", "name the file with the CA's certificate").as(path),
        fields.required("directory", "name the folder of certificates and CRLs").as(path),
        fields.optional("suite").map(it -> it.choice(Suite.class)).orElse(Suite.SHA256),
        fields.optional("count").map(it -> it.choice(Count.class)).orElse(Count.INFERRED),
        Duration.ofSeconds(fields.integer("time-window", 1, 600, 120)),
        fields.flag("allow-host-transit", false),
        fields.optional("listen").map(it -> it.as(Settings::address)),
        byName(fields, "peers", Name::new, Settings::address));
  }

  public boolean isAircraft() {
    return kind == Kind.AIRCRAFT;
  }

  /** The keys that this entity has. A ground application signs nothing. */
  public List<Purpose> purposes() {
    return kind == Kind.APPLICATION ? List.of(Purpose.AGREEMENT) : List.of(Purpose.values());
  }

  private static void onlyFor(Fields fields, String field, boolean applies) {
    if (!applies && fields.optional(field).isPresent()) {
      throw fields.error(field, "does not apply to this role; remove it");
    }
  }

  private static Map<Name, Name> applications(Fields fields, Kind kind, Name name, Name cm) {
    if (kind == Kind.APPLICATION) {
      return Map.of(
          name,
          fields
              .required("application", "give its indication, such as CPC")
              .as(Settings::indication));
    }
    Map<Name, Name> wanted =
        byName(fields, "applications", text -> other(text, name, cm), Settings::indication);
    if (wanted.size() > Body.MOST_APPLICATIONS) {
      throw fields.error(
          "applications", "has more than " + Body.MOST_APPLICATIONS + "; remove some");
    }
    return wanted;
  }

  private static <T> Map<Name, T> byName(
      Fields fields, String field, Function<String, Name> key, Function<String, T> value) {
    Map<Name, T> values = new LinkedHashMap<>();
    fields
        .optional(field)
        .map(Setting::entries)
        .orElse(Map.of())
        .forEach((text, entry) -> values.put(entry.as(unused -> key.apply(text)), entry.as(value)));
    return Collections.unmodifiableMap(values);
  }

  private static Name indication(String text) {
    if (text.equals(Name.CMA.text())) {
      throw new IllegalArgumentException("is CMA, which is the CM entity's own; choose another");
    }
    return new Name(text);
  }

  private static Name other(String text, Name... taken) {
    if (List.of(taken).contains(new Name(text))) {
      throw new IllegalArgumentException("names an entity that has another role; correct it");
    }
    return new Name(text);
  }

  private static InetSocketAddress address(String text) {
    Matcher parts =
        Pattern.compile("(?:tcp(?:-listen)?://)?([\\w.-]+|\\[[\\p{XDigit}:.]+]):(\\d{1,5})")
            .matcher(text);
    if (!parts.matches() || Integer.parseInt(parts.group(2)) > 0xffff) {
      throw new IllegalArgumentException("is not an address; write it as 127.0.0.1:5910");
    }
    return InetSocketAddress.createUnresolved(parts.group(1), Integer.parseInt(parts.group(2)));
  }
}
