package org.sdlshsm.config;

import static org.assertj.core.api.Assertions.assertThat;

import java.math.BigInteger;
import java.nio.file.Path;
import java.util.List;
import java.util.Set;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.sdlshsm.api.Protocol;
import org.sdlshsm.frame.Channel;
import org.sdlshsm.frame.FrameFormat;
import org.sdlshsm.keys.OtarPolicy;
import org.sdlshsm.keys.Role;
import org.sdlshsm.sa.Algorithm;
import org.sdlshsm.sa.Mask;
import org.sdlshsm.sa.SaDefinition;
import org.sdlshsm.sa.SaParameters;
import org.sdlshsm.sa.SaState;

/** What each field means, and what stands in its absence. */
class FieldsTest {
  private Sample sample;

  @BeforeEach
  void start(@TempDir Path folder) {
    sample = new Sample(folder);
  }

  @Test
  void onlyTokenAndStoreAreRequired() {
    StationConfig config = sample.read(Sample.HEAD);
    assertThat(config.role()).isEqualTo(Role.INITIATOR);
    assertThat(config.token().sessions()).isEqualTo(1);
    assertThat(config.store().file()).contains(sample.folder().resolve("s.db"));
    assertThat(config.otar().profile()).isNull();
    assertThat(config.otar().allowHostTransit()).isFalse();
    assertThat(config.links()).isEmpty();
  }

  @Test
  void stationFields() {
    StationConfig config =
        sample.read(
            Sample.HEAD.replace("'}", "', sessions: 8}")
                + "role: Recipient\notar: {profile: baseline, allow-host-transit: yes}");
    assertThat(config.role()).isEqualTo(Role.RECIPIENT);
    assertThat(config.token().sessions()).isEqualTo(8);
    assertThat(config.otar().profile()).isEqualTo(OtarPolicy.Profile.BASELINE);
    assertThat(config.otar().allowHostTransit()).isTrue();
  }

  @Test
  void moduleSectionIsKeptUnreadWithItsPlace() {
    StationConfig config = sample.read(Sample.HEAD + "atn-security:\nscps-sp:\n  any: thing");

    assertThat(config.section("atn-security")).isEmpty();
    assertThat(config.section("scps-sp").orElseThrow().entries().get("any").error("is wrong"))
        .hasMessage(sample.file() + ":5: scps-sp.any is wrong");
  }

  @Test
  void linkFields() {
    assertThat(format("tc", ""))
        .isEqualTo(
            new FrameFormat(Protocol.TC, 42, 0, 0, true, false, false, false, 0, Set.of(), false));
    assertThat(format("TC", "scid: 0x3ff, segment-header: true, fecf: off, clear-channels: 7"))
        .isEqualTo(
            new FrameFormat(
                Protocol.TC, 1023, 0, 0, false, true, false, false, 0, Set.of(7), false));
    assertThat(
            format(
                "aos",
                "scid: 010, ocf: true, fhec: true, insert-zone: 4, clear-channels: [2, 3],"
                    + " plain-frames: reserved"))
        .isEqualTo(
            new FrameFormat(
                Protocol.AOS, 10, 200, 0, true, false, true, true, 4, Set.of(2, 3), true));
    assertThat(format("uslp", "scid: 65535, truncated-frame-length: 28"))
        .isEqualTo(
            new FrameFormat(
                Protocol.USLP, 65535, 0, 28, true, false, false, false, 0, Set.of(), false));
  }

  private FrameFormat format(String protocol, String fields) {
    return sample.read(Sample.link(protocol, fields, "")).link("l").format();
  }

  @ParameterizedTest
  @CsvSource({
    "tc, '', aes-cmac, 0, 4, 0, 16",
    "tm, '', aes-gcm, 12, 0, 0, 16",
    "aos, '', aes-gcm, 12, 0, 0, 16",
    "uslp, '', aes-gcm, 12, 0, 0, 16",
    "tc, 'algorithm: AES-GMAC', aes-gmac, 12, 0, 0, 16",
    "tc, 'algorithm: hmac-sha256', hmac-sha256, 0, 4, 0, 32",
    "tc, 'algorithm: hmac-sha384', hmac-sha384, 0, 4, 0, 48",
    "tc, 'algorithm: hmac-sha512', hmac-sha512, 0, 4, 0, 64",
    "tc, 'algorithm: aes-ctr', aes-ctr, 12, 0, 0, 0",
    "tc, 'algorithm: aes-cbc', aes-cbc, 16, 0, 1, 0",
    "tc, 'algorithm: none', none, 0, 0, 0, 0",
    "tc, 'algorithm: aes-ctr + aes-cmac, authentication-key: 2', aes-ctr+aes-cmac, 12, 4, 0, 16",
    "tc, 'algorithm: aes-cbc+hmac-sha256, authentication-key: 2', aes-cbc+hmac-sha256, 16, 4, 1,"
        + " 32",
  })
  void defaultsOfAnSa(
      String protocol, String fields, String algorithm, int iv, int sn, int pad, int mac) {
    SaDefinition sa = sample.sa(protocol, "", fields);
    assertThat(sa.parameters())
        .isEqualTo(
            new SaParameters(Algorithm.parse(algorithm), iv, iv, sn, pad, mac, Mask.DEFAULT, 1));
    assertThat(sa.state()).isEqualTo(SaState.OPERATIONAL);
    assertThat(sa.start().next()).isOne();
    assertThat(sa.start().nextIv()).isOne();
  }

  @ParameterizedTest
  @CsvSource({
    "tc, send, '', unknown",
    "aos, send, '', unknown",
    "uslp, send, '', unknown",
    "tm, send, '', max",
    "tc, receive, '', max",
    "tc, send, 'window: MAX', max",
    "tc, send, 'window: 0x10', 16",
  })
  void window(String protocol, String direction, String fields, String window) {
    assertThat(sample.sa(protocol, "direction: " + direction, fields).window()).hasToString(window);
  }

  @Test
  void keysStatesAndChannels() {
    assertThat(sample.sa("tc", "", "key: ").state()).isEqualTo(SaState.UNKEYED);
    assertThat(sample.sa("tc", "", "state: keyed").state()).isEqualTo(SaState.KEYED);
    assertThat(sample.sa("tc", "", "algorithm: aes-ctr+aes-cmac, authentication-key: 0").keyIds())
        .containsExactly(128, 0);
    assertThat(sample.sa("uslp", "", "channels: [3, 4/15, '5 / 0', 3]").channels())
        .containsExactly(new Channel(3, Channel.NO_MAP), new Channel(4, 15), new Channel(5, 0));
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '"',
      value = {
        "0010|10",
        "'0010'|10",
        "0x0010|10",
        "1e10|1e10",
        "0b11|b11",
        "00 00 0A ff|aff",
        "10:20|1020",
        "1_0|10",
        "0|0"
      })
  void hexIsReadAsText(String written, String value) {
    BigInteger expected = new BigInteger(value, 16);
    assertThat(sample.sa("tc", "", "first-sn: " + written).start().next()).isEqualTo(expected);
    assertThat(sample.sa("tm", "", "first-iv: " + written).start().nextIv()).isEqualTo(expected);
  }

  @Test
  void maskThatLooksLikeANumberKeepsItsZeros() {
    assertThat(sample.sa("tm", "", "mask: 001e00").parameters().mask()).hasToString("001e00");
  }

  @Test
  void firstIvGivesTheWholeIvsLength() {
    SaParameters sa =
        sample.sa("tm", "", "iv-length: 2, first-iv: " + "00".repeat(16)).parameters();
    assertThat(List.of(sa.ivLength(), sa.wholeIvLength())).containsExactly(2, 16);
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
          tc  | ''             | algorithm: none  | algorithm is none, so SA 1 protects nothing
          tc  | ''             | channels: [1, 2] | channels has several virtual channels
          tm  | ''             | mask: all-ones   | mask covers the Master Channel Frame Count
          aos | fhec: true     | mask: all-ones   | mask covers the Frame Header Error Control
          aos | insert-zone: 2 | mask: all-ones   | mask covers the Insert Zone
          tc  | '' | algorithm: aes-ctr+aes-cmac, authentication-key: 2, mask: 0000fc0000ffff00 | mask leaves out the IV
          """)
  void doubtfulSettingsEarnAWarning(
      String protocol, String fields, String saFields, String warning) {
    assertThat(sample.read(Sample.link(protocol, fields, "")).warnings()).isEmpty();
    assertThat(sample.read(Sample.link(protocol, fields, saFields)).warnings())
        .singleElement()
        .asString()
        .startsWith(sample.file() + ":8: links.l.security-associations[0]." + warning);
  }
}
