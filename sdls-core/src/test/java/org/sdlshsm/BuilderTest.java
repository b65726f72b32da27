package org.sdlshsm;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.nio.file.Path;
import java.util.Map;
import java.util.Random;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;
import org.sdlshsm.api.ConfigurationException;
import org.sdlshsm.api.Direction;
import org.sdlshsm.api.Overhead;
import org.sdlshsm.api.Protocol;
import org.sdlshsm.config.StationFile;
import org.sdlshsm.testing.Octets;
import org.sdlshsm.testing.TestTokens;
import org.sdlshsm.testing.TokenKind;

/** A station described in code, and the rules for calling its links. */
class BuilderTest {
  private static final byte[] COMMAND = Octets.hex("201b040600 0102");

  @TempDir Path folder;

  @Test
  void eachMethodSetsTheFieldOfItsName() {
    LinkBuilder aos = new LinkBuilder(Protocol.AOS, Direction.SEND, 42);
    aos.frameLength(200)
        .fecf(false)
        .ocf(true)
        .fhec(true)
        .insertZone(3)
        .clearChannels(5, 6)
        .reservedPlainFrames();
    aos.securityAssociation(
        1,
        sa ->
            sa.algorithm("aes-ctr+aes-cmac")
                .key(1)
                .authenticationKey(2)
                .channel(1)
                .keyed()
                .ivLength(4)
                .snLength(3)
                .padLength(2)
                .macLength(9)
                .firstIv("00".repeat(11) + "10")
                .firstSn("0010")
                .window(7)
                .mask("003f")
                .firstBlock(0));
    requireSame(
        aos,
        """
        protocol: aos, frame-length: 200, fecf: false, ocf: true, fhec: true, insert-zone: 3,
          clear-channels: [5, 6], plain-frames: reserved, security-associations: [{spi: 1,
          algorithm: aes-ctr+aes-cmac, key: 1, authentication-key: 2, channels: 1, state: keyed,
          iv-length: 4, sn-length: 3, pad-length: 2, mac-length: 9, first-sn: 10, window: 7,
          first-iv: 000000000000000000000010, mask: 003f, first-block: 0}]\
        """);
    requireSame(
        new LinkBuilder(Protocol.TC, Direction.SEND, 42)
            .segmentHeader(true)
            .securityAssociation(1, sa -> sa.key(1).channel(3, 1).maxWindow()),
        "protocol: tc, segment-header: true, security-associations: [{spi: 1, key: 1, channels:"
            + " 3/1, window: max}]");
    requireSame(
        new LinkBuilder(Protocol.USLP, Direction.SEND, 42).truncatedFrameLength(28),
        "protocol: uslp, truncated-frame-length: 28");
  }

  private void requireSame(LinkBuilder link, String yaml) {
    Bench bench = new Bench(TestTokens.existing(TokenKind.NSS, folder, "station"), "station");
    bench.configure("links: {l: {direction: send, scid: 42, " + yaml + "}}");
    Map<String, Object> station =
        Map.of(
            "token",
            Map.of("uri", "pkcs11:?module-name=x"),
            "store",
            "s.db",
            "links",
            Map.of("l", link.fields()));
    assertThat(StationFile.of(station, null).link("l"))
        .usingRecursiveComparison()
        .ignoringFieldsMatchingRegexes(".*place")
        .isEqualTo(bench.config().link("l"));
  }

  @Test
  void mistakesNameTheirField() {
    StationBuilder builder = Station.builder().token("pkcs11:?module-name=x");
    assertThatThrownBy(builder::open).hasMessageStartingWith("StationBuilder: store is missing");
    builder.store(folder.resolve("s.db"));
    builder.link(
        "l",
        Protocol.TC,
        Direction.SEND,
        1,
        link -> link.securityAssociation(1, sa -> sa.channel(1).macLength(17)));
    assertThatThrownBy(builder::open)
        .isInstanceOf(ConfigurationException.class)
        .hasMessage(
            "StationBuilder: links.l.security-associations[0].mac-length is 17; use 8 to 16");
    assertThatThrownBy(() -> builder.link("l", Protocol.TC, Direction.SEND, 1, link -> {}))
        .hasMessageContaining("defined twice");
  }

  @ParameterizedTest
  @EnumSource
  void builtStationWorksUntilItIsClosed(TokenKind kind) {
    Bench bench = Bench.create(kind, folder).load(Bench.aes(128, Octets.random(new Random(1), 32)));
    char[] pin = TestTokens.PIN.toCharArray();
    StationBuilder builder =
        Station.builder()
            .token(bench.tokens.uri("station").replaceFirst("&pin-source.*", ""))
            .pin(() -> pin)
            .sessions(2)
            .store(bench.store())
            .link(
                "up",
                Protocol.TC,
                Direction.SEND,
                0x1b,
                link -> link.fecf(false).securityAssociation(1, sa -> sa.key(128).channel(1)));
    bench
        .tokens
        .initArgs()
        .ifPresentOrElse(builder::initArgs, () -> builder.softHsmConf(bench.tokens.softHsmConf()));
    Link link;
    try (Station station = builder.open()) {
      link = station.link("up");
      assertThat(pin).containsOnly('\0');
      assertThat(station.linkNames()).containsExactly("up");
      assertThat(link.overhead(1)).hasValue(new Overhead(6, 16));
      assertThat(link.overhead(2)).isEmpty();
      assertThat(link.apply(COMMAND).frame()).hasSize(COMMAND.length + 22);
      assertThatThrownBy(link.apply(new byte[0])::frame)
          .hasMessageContaining("check passed() first");
      assertThatThrownBy(() -> link.process(COMMAND))
          .hasMessage("link 'up' has direction send; call apply on it");
      assertThatThrownBy(() -> link.applyInPlace(COMMAND, 1, COMMAND.length))
          .isInstanceOf(IndexOutOfBoundsException.class);
    }
    assertThatThrownBy(() -> link.apply(COMMAND)).hasMessageContaining("has been closed");
  }
}
