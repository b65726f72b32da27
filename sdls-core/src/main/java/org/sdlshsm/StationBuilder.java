package org.sdlshsm;

import java.nio.file.Path;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.function.Consumer;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;
import org.sdlshsm.api.ConfigurationException;
import org.sdlshsm.api.Direction;
import org.sdlshsm.api.Protocol;
import org.sdlshsm.config.StationFile;
import org.sdlshsm.hsm.token.PinSource;

/**
 * Describes a station in code. Each method sets the field of the station file that it is named
 * after, with the same defaults and checks. Paths are relative to the working directory.
 */
public final class StationBuilder {
  private final Map<String, Object> station = new LinkedHashMap<>();
  private final Map<String, Object> token = new LinkedHashMap<>();
  private final Map<String, Object> links = new LinkedHashMap<>();
  private @Nullable PinSource pin;

  StationBuilder() {
    station.put("token", token);
    station.put("links", links);
  }

  /** The token's RFC 7512 URI. */
  public StationBuilder token(String uri) {
    token.put("uri", uri);
    return this;
  }

  /** Gives the PIN for each login, in place of {@code pin-source}. The array is wiped after use. */
  public StationBuilder pin(Supplier<char[]> source) {
    pin = unused -> source.get();
    return this;
  }

  /** The string that NSS needs to start. */
  public StationBuilder initArgs(String arguments) {
    token.put("init-args", arguments);
    return this;
  }

  /** The file that tells SoftHSM2 where its tokens are. */
  public StationBuilder softHsmConf(Path file) {
    token.put("softhsm-conf", file.toString());
    return this;
  }

  /** How many operations may be in the token at once. */
  public StationBuilder sessions(int count) {
    token.put("sessions", count);
    return this;
  }

  /** The vendor's number for AES-GCM, on a token that lacks or restricts the standard's. */
  public StationBuilder gcmMechanism(long number) {
    token.put("gcm-mechanism", number);
    return this;
  }

  /** The layout of the token's GCM parameters: {@code auto}, {@code long} or {@code short}. */
  public StationBuilder gcmParameters(String layout) {
    token.put("gcm-parameters", layout);
    return this;
  }

  /** The vendor's number for RFC 3394 key wrap, on a token that lacks the standard's. */
  public StationBuilder keyWrapMechanism(long number) {
    token.put("key-wrap-mechanism", number);
    return this;
  }

  /** How many seconds a call may take before the token counts as hung. */
  public StationBuilder timeout(int seconds) {
    token.put("timeout", seconds);
    return this;
  }

  /** Which token calls are made on a helper thread: {@code auto} or {@code always}. */
  public StationBuilder handOff(String when) {
    token.put("hand-off", when);
    return this;
  }

  /** The SQLite file, which is created on first use. */
  public StationBuilder store(Path file) {
    station.put("store", file.toString());
    return this;
  }

  /** A store that machines share, as in {@code jdbc:postgresql://HOST/DATABASE?user=NAME}. */
  public StationBuilder store(String url) {
    station.put("store", url);
    return this;
  }

  /** Where the password of that store's user is: {@code file:PATH} or {@code env:NAME}. */
  public StationBuilder storePasswordSource(String source) {
    station.put("store-password-source", source);
    return this;
  }

  /** Adds a link, whose other fields and SAs {@code details} sets. */
  public StationBuilder link(
      String name,
      Protocol protocol,
      Direction direction,
      int scid,
      Consumer<LinkBuilder> details) {
    LinkBuilder link = new LinkBuilder(protocol, direction, scid);
    details.accept(link);
    if (links.putIfAbsent(name, link.fields()) != null) {
      throw new ConfigurationException(
          "StationBuilder: link '" + name + "' is defined twice; keep one");
    }
    return this;
  }

  /**
   * Checks the description and opens the station.
   *
   * @throws ConfigurationException naming the field that is wrong
   */
  public Station open() {
    return Station.open(StationFile.of(station, pin));
  }
}
