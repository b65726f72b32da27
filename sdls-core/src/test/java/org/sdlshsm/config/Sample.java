package org.sdlshsm.config;

import static org.assertj.core.api.Assertions.catchThrowableOfType;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Map;
import java.util.regex.Pattern;
import org.sdlshsm.api.ConfigurationException;
import org.sdlshsm.sa.SaDefinition;

/** Writes station files in a scratch folder and reads them, with no token. */
record Sample(Path folder) {
  /** Two lines. */
  static final String HEAD = "token: {uri: 'pkcs11:token=a?module-name=softhsm2'}\nstore: s.db\n";

  Path file() {
    return folder.resolve("station.yaml");
  }

  StationConfig read(byte[] octets, Map<String, String> environment) {
    try {
      return StationFile.read(Files.write(file(), octets), environment);
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  StationConfig read(String text) {
    return read(text.getBytes(StandardCharsets.UTF_8), Map.of());
  }

  /** The error's message, with the file's path as {@code F}. */
  String error(String text) {
    return catchThrowableOfType(ConfigurationException.class, () -> read(text))
        .getMessage()
        .replace(file().toString(), "F");
  }

  /**
   * A file with the link {@code l} on line 4, its further fields on line 5, its SA on line 7 and
   * the SA's further fields on line 8.
   */
  static String link(String protocol, String fields, String saFields) {
    String length =
        protocol.matches("tm|aos") && !fields.contains("frame-length") ? "frame-length: 200," : "";
    return HEAD
        + """
        links:
          l: {protocol: %s, %s
            %s
            security-associations: [
              {%s
               %s}]}
        """
            .formatted(
                protocol,
                unless(fields, "direction: send") + unless(fields, "scid: 42") + length,
                fields.isEmpty() ? "" : fields + ",",
                unless(saFields, "spi: 1")
                    + unless(saFields, "channels: [1]")
                    + (saFields.contains("none") ? "" : unless(saFields, "key: 128")),
                saFields);
  }

  private static String unless(String fields, String usual) {
    String name = usual.substring(0, usual.indexOf(' '));
    return Pattern.compile("(^| )" + name).matcher(fields).find() ? "" : usual + ", ";
  }

  SaDefinition sa(String protocol, String fields, String saFields) {
    return read(link(protocol, fields, saFields)).link("l").associations().get(0);
  }
}
