package org.sdlshsm.config;

import java.nio.file.Path;
import java.util.Collections;
import java.util.LinkedHashMap;
import java.util.Map;
import org.jspecify.annotations.Nullable;
import org.sdlshsm.frame.Channel;

/**
 * The {@code gateway} section of the station file, and the links' endpoints.
 *
 * @param routes the links that the gateway runs, by name, in the file's order
 * @param queue how many frames may wait on each link
 * @param rejectedFrames where rejected frames are kept, if anywhere
 * @param watch null if it is off
 */
public record GatewaySettings(
    Map<String, Route> routes,
    int queue,
    Path controlSocket,
    @Nullable RejectedFrames rejectedFrames,
    @Nullable Tls tls,
    @Nullable Telemetry telemetry,
    @Nullable Watch watch) {
  public GatewaySettings {
    routes = Collections.unmodifiableMap(new LinkedHashMap<>(routes));
  }

  /** A link's two sides. One that carries PDUs may do without its plain side. */
  public record Route(@Nullable Endpoint from, @Nullable Endpoint to) {}

  /** The name of the gateway's key in the token, and the file of its certificate chain. */
  public record Tls(String key, Path certificate) {}

  /** The file for forensics, which with its predecessor never exceeds {@code mostOctets}. */
  public record RejectedFrames(Path file, long mostOctets) {}

  /** The telemetry that a Recipient makes by itself, at {@code rate} frames a second. */
  public record Telemetry(Channel channel, int rate, int apid) {}

  /**
   * Where the page and the metrics are served. An address that was not {@code chosen} may give way.
   */
  public record Watch(Endpoint address, boolean chosen) {}
}
