package org.sdlshsm.config;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.math.BigInteger;
import java.nio.file.Path;
import java.util.Map;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvFileSource;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;
import org.sdlshsm.api.ConfigurationException;

/** Each mistake is given its file, line and field, and what is allowed. */
class ErrorsTest {
  private static final String KEY = "00112233445566778899aabbccddeeff";
  private static final String PIN = "hunter2";

  private Sample sample;

  @BeforeEach
  void start(@TempDir Path folder) {
    sample = new Sample(folder);
  }

  @ParameterizedTest
  @CsvFileSource(resources = "/config/link-errors.csv", delimiter = '|')
  void inALink(String protocol, String fields, String message) {
    assertThat(sample.error(Sample.link(protocol, fields, "")))
        .startsWith("F:5: links.l." + message);
  }

  @ParameterizedTest
  @CsvFileSource(resources = "/config/sa-errors.csv", delimiter = '|')
  void inAnSa(String protocol, String linkFields, String fields, int line, String message) {
    assertThat(sample.error(Sample.link(protocol, linkFields == null ? "" : linkFields, fields)))
        .startsWith("F:" + line + ": links.l.security-associations[0]." + message);
  }

  @ParameterizedTest
  @CsvFileSource(resources = "/config/station-errors.csv", delimiter = '|')
  void inTheStation(String text, String message) {
    assertThat(sample.error(text.replace("HEAD ", Sample.HEAD).replace("\\n", "\n")))
        .startsWith(message);
  }

  @Test
  void missingFileIsNamed() {
    assertThatThrownBy(() -> StationFile.read(sample.file(), Map.of()))
        .isInstanceOf(ConfigurationException.class)
        .hasMessageStartingWith(sample.file() + ": the station file does not exist");
  }

  @Test
  void unknownLinkListsTheKnownOnes() {
    StationConfig config = sample.read(Sample.link("tc", "", ""));
    assertThatThrownBy(() -> config.link("up")).hasMessage("there is no link 'up'; use l");
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
          spi: 1, key: 2, channels: 2   | spi is 1, as at F:7
          spi: 2, key: 2, channels: 1/3 | channels overlap channel 1 of SA 1
          spi: 2, key: 128, channels: 2 | from the same first-iv, and an IV is never used twice
          """)
  void betweenTwoSas(String second, String message) {
    String text = Sample.link("uslp", "", "").replace("}]}", "},\n     {" + second + "}]}");
    assertThat(sample.error(text)).startsWith("F:9: ").contains(message);
  }

  @ParameterizedTest
  @CsvSource({"send, the two ends' IVs could meet", "receive, accepted once on each link"})
  void betweenTwoLinks(String direction, String message) {
    String other =
        "  m: {protocol: uslp, direction: receive, scid: 42, security-associations: [{spi: 1, key:"
            + " 128, channels: 1}]}";
    assertThat(sample.error(Sample.link("uslp", "direction: " + direction, "") + other))
        .startsWith("F:9: key 128 of SA 1 in links.m is also used by SA 1 in links.l (F:7)")
        .contains(message);
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "token: {uri: 'pkcs11:token=a?module-name=x&pin-value=%s'}",
        "token: {uri: 'pkcs11:token=a?module-name=x&pin=%s'}",
        "token: {uri: 'pkcs11:token=a?module-name=x&%s'}",
        "token: {uri: %s}",
        "token: pkcs11:token=a?pin-value=%s",
        "token: {pkcs11:token=a?pin-value=%s}",
        "token: {pin: %s}",
        "token: {pin:%s}",
        "token: {pin %s}",
        "token: {pin: *%s}",
        "token: {pin: !!%s x}",
        "token: {pin: !%s! x}",
        "token: {pin: \"%s}",
        "token:\n\tpin: %s",
      })
  void misplacedPinIsNotRepeated(String text) {
    assertThat(sample.error(text.formatted(PIN))).startsWith("F:").doesNotContain(PIN);
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "key: %s",
        "key: 0x%s",
        "authentication-key: %s",
        "spi: %s",
        "spi: 0x%s",
        "algorithm: %s",
        "state: %s",
        "channels: %s",
        "value: %s",
        "%s",
        "first-sn: %s",
        "mask: %sx",
        "algorithm: aes-gcm, iv-length: 1, window: 0x%s",
      })
  void misplacedKeyIsNotRepeated(String fields) {
    assertThat(sample.error(Sample.link("tc", "", fields.formatted(KEY))))
        .startsWith("F:8")
        .doesNotContain(KEY.substring(8, 20), new BigInteger(KEY, 16).toString().substring(0, 12));
  }
}
