package org.sdlshsm.yamcs;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.sdlshsm.testing.Octets.hex;

import java.io.IOException;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.yamcs.ConfigurationException;
import org.yamcs.YConfiguration;
import org.yamcs.YamcsServer;
import org.yamcs.http.BadRequestException;
import org.yamcs.security.sdls.SdlsSecurityAssociation;

abstract class ManagementCases {
  private final Ground ground = ServerTest.ground;

  @Test
  void saDescribesItselfAndTakesNoKey() {
    SdlsSecurityAssociation sa = ground.uplink("tc").getSdls((short) 1);
    assertThat(
            List.of(sa.getAlgorithm(), sa.getKeyLenBits(), sa.getHeaderSize(), sa.getTrailerSize()))
        .isEqualTo(List.of("aes-gcm", 256, 14, 16));
    byte[] key = Spacecraft.key(1);
    assertThatThrownBy(() -> sa.setSecretKey(key))
        .isInstanceOf(BadRequestException.class)
        .hasMessageContaining("keyloader");
    assertThat(key).containsOnly(0);
    assertThatThrownBy(sa::skipVerifyingNextSeqNum).isInstanceOf(BadRequestException.class);
  }

  @Test
  void senderMovesForwardButNeverBack() throws Exception {
    SdlsSecurityAssociation sa = ground.uplink("tc").getSdls((short) 1);
    sa.setSeqNum(hex("010000"));
    // The store alone would allow this, since nothing was sent in between.
    assertThatThrownBy(() -> sa.setSeqNum(hex("ffff")))
        .isInstanceOf(BadRequestException.class)
        .hasMessageContaining("cannot go back");
    assertThatThrownBy(() -> sa.setSeqNum(hex("01" + "00".repeat(12))))
        .hasMessageContaining("never wraps");
    assertThat(nextIv()).isEqualTo(0x10000);
    assertThat(hex(sa.getSeqNum())).isEqualTo("000000000000000000010001");
  }

  @Test
  void receiversNumberIsTheLastAccepted() {
    SdlsSecurityAssociation sa = ground.downlink("varied").getSdls((short) 257);
    sa.setSeqNum(hex("20"));
    assertThat(hex(sa.getSeqNum())).isEqualTo("000000000000000000000020");
    ground.beside(
        site ->
            assertThat(site.associations())
                .anyMatch(one -> one.spi() == 257 && one.next().intValue() == 0x21));
    assertThatThrownBy(() -> sa.setSeqNum(hex("1f")))
        .hasMessageContaining("accept delivered frames again");
  }

  @Test
  void stoppingFreesTheLinksAndAnIdleRunLosesNoCount() throws Exception {
    long before = nextIv();
    YamcsServer.getServer().stopInstance(Ground.INSTANCE);
    ground.beside(site -> assertThat(site.tryLink("tc")).isPresent());
    ground.restart();
    ground.restart();
    assertThat(nextIv()).isEqualTo(before + 1);
  }

  private long nextIv() throws IOException {
    ground.command("tc", Spacecraft.packet(10, 0));
    return Spacecraft.iv(ground.radio.receive());
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
          1 | keyFile     | sdls.key      | keyFile
          1 | station     | /no/such.yaml | such.yaml
          1 | link        | nowhere       | there is no link 'nowhere'
          1 | waitSeconds | 0             | use 1 to 3600
          7 | link        | tc            | link 'tc' has no SA 7
          1 | link        | padded        | aes-cbc
          """)
  void wrongArgsAreNamed(short spi, String name, String value, String message) {
    Map<String, Object> args = new HashMap<>(Map.of("station", ground.station.toString()));
    args.put(name, value);
    assertThatThrownBy(
            () ->
                new HsmSecurityAssociationFactory()
                    .create(Ground.INSTANCE, "other", spi, YConfiguration.wrap(args)))
        .isInstanceOf(ConfigurationException.class)
        .hasMessageStartingWith("link 'other', SPI " + spi + ": ")
        .hasMessageContaining(message);
  }

  @Test
  void linkThatDiffersFromTheStationsIsRefused() {
    Map<String, Object> args = args("tc");
    Map.<String, Map<String, Object>>of(
            "has scid: 42, and Yamcs's link needs 43", Map.of("spacecraftId", 43),
            "has protocol: tc", Map.of("frameType", "USLP"),
            "has insert-zone: 0", Map.of("insertZoneLength", 2),
            "has fhec: false", Map.of("frameHeaderErrorControlPresent", true),
            "has segment-header: false", channel(Map.of("vcId", 0, "encryptionSpi", 1, "mapId", 0)),
            "virtual channel 5 names no SPI", channel(Map.of("vcId", 5)),
            "authMask would be ignored",
                Map.of("encryption", List.of(Map.of("spi", 1, "args", args, "authMask", "ff"))))
        .forEach((message, edit) -> assertRefused("tc", args, edit, message));
  }

  /** Yamcs ignores the other direction's word, and then uses no SA on the channel. */
  @ParameterizedTest
  @CsvSource({
    "uslp_cop, uslp,     encryptionSpis, 'has direction: receive, and Yamcs''s link needs send'",
    "uslp,     uslp_cop, encryptionSpi,  'has direction: send, and Yamcs''s link needs receive'",
    "uslp_cop, uslp_cop, encryptionSpis, 'give it encryptionSpi,'",
    "uslp,     uslp,     encryptionSpi,  'give it encryptionSpis,'"
  })
  void spiMeantForTheOtherDirectionIsRefused(
      String link, String stationLink, String word, String message) {
    Map<String, Object> channel = Map.of("vcId", 0, word, word.endsWith("s") ? List.of(1) : 1);
    assertRefused(link, args(stationLink), channel(channel), message);
  }

  @Test
  void idleChannelDeliversNothingUnchecked() {
    assertRefused(
        "uslp", args("uslp"), channel(Map.of("vcId", 63, "service", "PACKET")), "service: IDLE");
    create("uslp", args("uslp"), channel(Map.of("vcId", 63, "service", "IDLE")));
  }

  private Map<String, Object> args(String stationLink) {
    return Map.of("station", ground.station.toString(), "link", stationLink);
  }

  private static void assertRefused(
      String link, Map<String, Object> args, Map<String, Object> edit, String message) {
    assertThatThrownBy(() -> create(link, args, edit))
        .hasMessageContaining(message)
        .hasMessageContaining("station.yaml");
  }

  /** Makes SA 1 as Yamcs would, had the link's entry these args and this edit. */
  private static void create(String name, Map<String, Object> args, Map<String, Object> edit) {
    Map<String, Object> link =
        Instance.named(Ground.INSTANCE).linkConfig(name).orElseThrow().toMap();
    Map<String, Object> original = Map.copyOf(link);
    link.put("encryption", List.of(Map.of("spi", 1, "args", args)));
    link.putAll(edit);
    try {
      new FaultyFactory().create(Ground.INSTANCE, name, (short) 1, YConfiguration.wrap(args));
    } finally {
      link.clear();
      link.putAll(original);
    }
  }

  private static Map<String, Object> channel(Map<String, Object> fields) {
    return Map.of("virtualChannels", List.of(fields));
  }
}
