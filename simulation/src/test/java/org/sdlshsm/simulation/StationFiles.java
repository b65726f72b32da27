package org.sdlshsm.simulation;

import java.nio.file.Path;
import java.util.Map;
import java.util.function.Function;

/**
 * The mission's station files. Both links use AES-GCM, under which a repeated IV does most harm.
 */
final class StationFiles {
  /** Of the first SAs for user frames. It is narrow, so that a few lost frames leave it. */
  static final int WINDOW = 12;

  static final Map<End, Integer> FIRST_KEYS =
      Map.of(End.GROUND, Keys.FIRST.get(0), End.SPACECRAFT, Keys.FIRST.get(1));

  private static final String STATION =
      """
      role: %s
      token:
        uri: "pkcs11:token=%s?module-path=%s&pin-source=file:pin.txt"
        softhsm-conf: softhsm2.conf
      store: "%s"
      otar: {profile: key-wrap}
      ep: {apid: 384, command-channels: [1], reply-channels: [1]}
      gateway: {watch: off}
      links:
      """;

  private static final String LINK =
      """
        %s:
          %s
          direction: %s
          scid: 42
          clear-channels: [7]
          from: udp://127.0.0.1:0
          to: udp://127.0.0.1:%d
          security-associations:
            - {spi: 0, key: %d, channels: [1], algorithm: aes-gcm, window: 100000, recovery: true}
            - {spi: 1, key: %d, channels: [0], algorithm: aes-gcm, window: %d}
            - {spi: 2, channels: [0], algorithm: aes-gcm, window: 1000}
      """;

  private StationFiles() {}

  /** For a station that runs no gateway, so that nothing is ever sent to its endpoints. */
  static String of(End end, Path module, String store) {
    return of(end, module, store, link -> null, FIRST_KEYS).replaceAll(" +(from|to): .*\n", "");
  }

  /** With the port to which a gateway writes each link's frames, by the link's sender. */
  static String of(
      End end, Path module, String store, Function<End, Integer> ports, Map<End, Integer> keys) {
    StringBuilder file =
        new StringBuilder(
            STATION.formatted(end == End.GROUND ? "initiator" : "recipient", end, module, store));
    for (End sender : End.values()) {
      file.append(
          LINK.formatted(
              sender.link,
              sender == End.GROUND
                  ? "protocol: tc"
                  : "protocol: tm\n    frame-length: " + Frame.TM_LENGTH,
              sender == end ? "send" : "receive",
              ports.apply(sender),
              Keys.RESERVED.get(1 + sender.ordinal()),
              keys.get(sender),
              WINDOW));
    }
    return file.toString();
  }
}
