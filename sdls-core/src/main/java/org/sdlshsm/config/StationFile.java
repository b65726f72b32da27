package org.sdlshsm.config;

import static java.util.Objects.requireNonNull;

import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.LongFunction;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import org.sdlshsm.api.ConfigurationException;
import org.sdlshsm.ep.EpSettings;
import org.sdlshsm.hsm.token.GcmLayout;
import org.sdlshsm.hsm.token.HandOff;
import org.sdlshsm.hsm.token.PinSource;
import org.sdlshsm.hsm.token.TokenSettings;
import org.sdlshsm.hsm.token.TokenUri;
import org.sdlshsm.keys.OtarPolicy;
import org.sdlshsm.keys.Role;
import org.sdlshsm.sa.LinkDefinition;
import org.sdlshsm.store.StoreAddress;

/**
 * Reads a station's configuration. Every fault is a {@link ConfigurationException} with its place.
 */
public final class StationFile {
  private static final List<String> OWN_FIELDS =
      List.of(
          "role", "token", "store", StoreReader.PASSWORD_FIELD, "otar", "ep", "gateway", "links");
  private static final List<String> MODULE_SECTIONS = List.of("scps-sp", "atn-security");
  private static final List<String> FIELDS =
      Stream.concat(OWN_FIELDS.stream(), MODULE_SECTIONS.stream()).toList();
  private static final List<String> TOKEN_FIELDS =
      List.of(
          "uri",
          "init-args",
          "softhsm-conf",
          "sessions",
          "gcm-mechanism",
          "gcm-parameters",
          "key-wrap-mechanism",
          "timeout",
          "hand-off");
  private static final List<String> OTAR_FIELDS = List.of("profile", "allow-host-transit");

  private final Path file;
  private final Path base;
  private final Map<String, String> environment;
  private final @Nullable PinSource givenPin;

  private StationFile(Path file, Map<String, String> environment, @Nullable PinSource givenPin) {
    this.file = file;
    this.base = requireNonNull(file.getParent());
    this.environment = environment;
    this.givenPin = givenPin;
  }

  /** Reads a file, whose paths are relative to it. {@code environment} may hold the PIN. */
  public static StationConfig read(Path file, Map<String, String> environment) {
    try {
      return new StationFile(file.toAbsolutePath(), environment, null).station(parse(file));
    } catch (OutOfMemoryError e) {
      // Nothing is open yet, and all that was read is garbage by now.
      throw new ConfigurationException(
          file
              + ": the station file is too large for Java's heap of "
              + (Runtime.getRuntime().maxMemory() >> 20)
              + " MiB; split the station, or give Java more, as with SDLS_JAVA_OPTS=-Xmx1g");
    }
  }

  private static Setting parse(Path file) {
    String text =
        Texts.decode(Texts.read(file, "the station file", YamlText.LONGEST_FILE)).toString();
    return YamlText.parse(file.toString(), text);
  }

  /**
   * Reads the same fields from maps and lists, whose paths are relative to the working directory.
   */
  public static StationConfig of(Map<String, Object> values, @Nullable PinSource pin) {
    return new StationFile(Path.of("station").toAbsolutePath(), System.getenv(), pin)
        .station(YamlText.of("StationBuilder", values));
  }

  private StationConfig station(Setting root) {
    Fields fields = new Fields(root, FIELDS);
    Role role =
        fields.optional("role").map(setting -> setting.choice(Role.class)).orElse(Role.INITIATOR);
    TokenSettings token =
        token(
            new Fields(
                fields.required("token", "add token: {uri: 'pkcs11:token=NAME?module-path=FILE'}"),
                TOKEN_FIELDS));
    List<String> warnings = new ArrayList<>();
    StoreAddress store = new StoreReader(base, environment).read(fields, warnings);
    OtarPolicy otar =
        fields.optional("otar").map(StationFile::otar).orElse(new OtarPolicy(null, false));

    Map<String, LinkDefinition> links =
        fields
            .optional("links")
            .map(setting -> LinkReader.readAll(setting, warnings))
            .orElse(Map.of());
    EpSettings ep =
        fields
            .optional("ep")
            .map(setting -> EpReader.read(setting, role, links))
            .orElse(EpSettings.USUAL);
    GatewaySettings gateway = new GatewayReader(file, role, links, ep).read(fields);
    Map<String, Setting> sections = new HashMap<>();
    MODULE_SECTIONS.forEach(
        name -> fields.optional(name).ifPresent(found -> sections.put(name, found)));
    return new StationConfig(
        role, token, store, otar, ep, gateway, links, sections, warnings, Runnable::run);
  }

  private TokenSettings token(Fields fields) {
    TokenUri uri =
        fields
            .required("uri", "give an RFC 7512 URI, as in pkcs11:token=ground?module-name=softhsm2")
            .as(TokenUri::parse);
    PinSource pin =
        givenPin != null ? givenPin : new Pins(uri.pinSource().orElse(null), base, environment);
    TokenSettings settings =
        new TokenSettings(uri, base, pin)
            .withSessions(fields.integer("sessions", 1, TokenSettings.MAX_SESSIONS, 1));
    settings = mechanism(fields, "gcm-mechanism", settings::withGcmMechanism).orElse(settings);
    settings =
        mechanism(fields, "key-wrap-mechanism", settings::withKeyWrapMechanism).orElse(settings);
    settings =
        fields
            .optional("gcm-parameters")
            .map(layout -> layout.choice(GcmLayout.class))
            .map(settings::withGcmLayout)
            .orElse(settings);
    settings =
        fields
            .optional("hand-off")
            .map(when -> when.choice(HandOff.class))
            .map(settings::withHandOff)
            .orElse(settings);
    settings =
        fields
            .optional("timeout")
            .map(seconds -> seconds.integer(1, TokenSettings.MAX_TIMEOUT_SECONDS))
            .map(settings::withTimeout)
            .orElse(settings);
    settings =
        fields
            .optional("init-args")
            .map(Setting::text)
            .map(settings::withInitArgs)
            .orElse(settings);
    return fields
        .optional("softhsm-conf")
        .map(this::existingFile)
        .map(settings::withSoftHsmConf)
        .orElse(settings);
  }

  private static Optional<TokenSettings> mechanism(
      Fields fields, String name, LongFunction<TokenSettings> set) {
    return fields
        .optional(name)
        .map(setting -> setting.as(unused -> set.apply(setting.number(0, 0xffffffffL))));
  }

  private Path existingFile(Setting setting) {
    Path file = setting.as(base::resolve);
    if (!Files.isRegularFile(file)) {
      throw setting.error("names " + file + ", which is not a file; correct the path");
    }
    return file;
  }

  private static OtarPolicy otar(Setting setting) {
    Fields fields = new Fields(setting, OTAR_FIELDS);
    OtarPolicy.Profile profile =
        fields.required("profile", "use key-wrap or baseline").choice(OtarPolicy.Profile.class);
    boolean transit = fields.flag("allow-host-transit", false);
    if (transit && profile == OtarPolicy.Profile.KEY_WRAP) {
      throw fields.error(
          "allow-host-transit",
          "is for the baseline profile only, since key-wrap never needs it; remove it");
    }
    return new OtarPolicy(profile, transit);
  }
}
