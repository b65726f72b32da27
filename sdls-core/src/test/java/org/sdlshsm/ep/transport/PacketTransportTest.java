package org.sdlshsm.ep.transport;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Random;
import java.util.Set;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.MethodSource;
import org.sdlshsm.Bench;
import org.sdlshsm.api.Protocol;
import org.sdlshsm.api.Status;
import org.sdlshsm.frame.Channel;
import org.sdlshsm.frame.Fecf;
import org.sdlshsm.frame.FrameFormat;
import org.sdlshsm.refusal.RefusedException;
import org.sdlshsm.sa.Algorithm;
import org.sdlshsm.sa.SaParameters;
import org.sdlshsm.site.Site;
import org.sdlshsm.testing.Octets;
import org.sdlshsm.testing.TokenKind;

/** PDUs through real links of every protocol, in packets that span frames. */
class PacketTransportTest {
  private static final int APID = 384;

  @TempDir Path folder;
  private final Random random = new Random(133);

  /** The two ends of one link, on one token. CMAC has no IV, so they may share the key. */
  private Site open(String link, String channel) {
    String both =
        link
            + ", scid: 300, security-associations: [{spi: 0, key: 128, algorithm: aes-cmac, window:"
            + " max, channels: ["
            + channel
            + "]}]}";
    return Bench.create(TokenKind.SOFTHSM, folder)
        .load(Bench.aes(128, Octets.random(random, 32)))
        .configure(
            "links:\n  out: {direction: send, "
                + both
                + "\n  in: {direction: receive, "
                + both
                + "\n")
        .site();
  }

  private static List<byte[]> secured(Site site, PacketWriter writer, byte[] pdus, String channel) {
    List<byte[]> frames = new ArrayList<>();
    site.link("out")
        .run(
            writer.frames(pdus, Channel.parse(channel), SaParameters.usual(Algorithm.CMAC)),
            false,
            result -> frames.add(result.frame()));
    return frames;
  }

  private static List<byte[]> received(Site site, PacketReader reader, List<byte[]> frames) {
    List<byte[]> packets = new ArrayList<>();
    site.link("in")
        .run(
            frames,
            false,
            result -> {
              assertThat(result.status()).as(result.toString()).isEqualTo(Status.ACCEPTED);
              reader.follow(result);
              packets.addAll(reader.read(result));
            });
    return packets;
  }

  static Stream<Object[]> links() {
    return Stream.of(
        new Object[] {"protocol: tc, segment-header: true", "2/5"},
        new Object[] {"protocol: tm, frame-length: 64", "6"},
        new Object[] {"protocol: tm, frame-length: 34, plain-frames: reserved", "6"},
        new Object[] {
          "protocol: aos, frame-length: 80, ocf: true, fhec: true, insert-zone: 3", "9"
        },
        new Object[] {"protocol: uslp, fecf: false", "2/5"},
        new Object[] {"protocol: uslp, frame-length: 70, insert-zone: 2", "2/5"});
  }

  @ParameterizedTest
  @MethodSource("links")
  void everyLengthComesThrough(String link, String channel) {
    try (Site site = open(link, channel)) {
      FrameFormat format = site.config().link("out").format();
      PacketWriter writer = new PacketWriter(format, APID, true, 64);
      List<byte[]> sent =
          IntStream.concat(IntStream.rangeClosed(1, 90), IntStream.of(8194))
              .mapToObj(length -> Octets.random(random, length))
              .toList();
      List<byte[]> frames =
          sent.stream().flatMap(pdus -> secured(site, writer, pdus, channel).stream()).toList();

      assertThat(frames).hasSizeGreaterThan(2 * sent.size()).allMatch(frame -> frame.length <= 80);
      PacketReader reader = new PacketReader(format, APID);
      assertThat(received(site, reader, frames)).containsExactlyElementsOf(sent);
      reader.finish();
      assertThat(reader.takeLosses()).isEmpty();
    }
  }

  @ParameterizedTest
  @MethodSource("links")
  void droppedFramesCannotSpliceTwoPackets(String link, String channel) {
    try (Site site = open(link, channel)) {
      FrameFormat format = site.config().link("out").format();
      PacketWriter writer = new PacketWriter(format, APID, true, 64);
      List<byte[]> first = secured(site, writer, Octets.random(random, 100), channel);
      List<byte[]> second = secured(site, writer, Octets.random(random, 100), channel);
      byte[] third = Octets.random(random, 100);
      List<byte[]> spliced = new ArrayList<>(first.subList(0, 2));
      spliced.addAll(second.subList(2, second.size()));
      spliced.addAll(secured(site, writer, third, channel));

      PacketReader reader = new PacketReader(format, APID);
      assertThat(received(site, reader, spliced)).containsExactly(third);
      assertThat(reader.takeLosses().get(0))
          .matches(loss -> loss.serious() && loss.what().contains("is missing"));
    }
  }

  @Test
  void framesAreAsTheStandardsLayThemOut() {
    SaParameters cmac = SaParameters.usual(Algorithm.CMAC);
    byte[] ping = Octets.hex("310000");
    FrameFormat tc =
        new FrameFormat(Protocol.TC, 27, 0, 0, false, true, false, false, 0, Set.of(), false);
    assertThat(new PacketWriter(tc, APID, true, 1024).frames(ping, new Channel(1, 2), cmac))
        .containsExactly(Octets.hex("201b040e00 c2 1180c0000002 310000"));
    FrameFormat tm =
        new FrameFormat(Protocol.TM, 27, 44, 0, false, false, false, false, 0, Set.of(), false);
    assertThat(new PacketWriter(tm, APID, false, 1024).frames(ping, Channel.parse("1"), cmac))
        .containsExactly(Octets.hex("01b200001800 0180c0000002 310000 07ffc000000000"));
    assertThat(Fhec.of(0x5683, 0x42)).isEqualTo(0x4d5c);
    assertThat(Fhec.of(0x1234, 0x56)).isEqualTo(0x94dc);
  }

  @Test
  void packetsThatShareAFrameAreTakenByTheirApid() {
    try (Site site = open("protocol: tc, fecf: false", "1")) {
      byte[] frame =
          Octets.hex("212c041f00 1180c0000002 310000 1005c0000002 aabbcc 1180c0010002 350000");
      List<byte[]> packets =
          received(
              site,
              new PacketReader(site.config().link("in").format(), APID),
              List.of(site.link("out").run(frame, false).frame()));
      assertThat(packets).containsExactly(Octets.hex("310000"), Octets.hex("350000"));
    }
  }

  @ParameterizedTest
  @CsvSource({
    "1980c0000002 310000, 0, true, secondary header flag",
    "1180400000 02 310000, 0, true, is a segment",
    "1980c0000002 310000 1180c0010002 350000, 1, true, secondary header flag",
    "1181c0000002 310000, 0, true, APID 385",
    "1181c0000009 310000, 0, true, APID 385",
    "1181c0000002 310000 1180c0010002 350000, 1, false, APID 385",
    "310000, 0, true, not a Space Packet",
    "1180c0000009 310000, 0, true, incomplete",
    "1180c0000002 310000 00000000000000000000, 1, false, ''",
    "1180c0000002 310000 e0e0, 1, false, ''",
    "07ffc0000001 1234, 0, false, ''",
  })
  void allButIdleDataIsReadOrNamed(String data, int packets, boolean serious, String why) {
    try (Site site = open("protocol: tc, fecf: false", "1")) {
      byte[] frame = Octets.hex("212c04%02x00 %s".formatted(4 + Octets.hex(data).length, data));
      PacketReader reader = new PacketReader(site.config().link("in").format(), APID);
      assertThat(received(site, reader, List.of(site.link("out").run(frame, false).frame())))
          .hasSize(packets);
      reader.finish();
      assertThat(reader.takeLosses())
          .hasSize(why.isEmpty() ? 0 : 1)
          .allMatch(loss -> loss.serious() == serious && loss.what().contains(why));
    }
  }

  @Test
  void packetTooLongForAnUnsegmentedLinkIsRefused() {
    FrameFormat tc =
        new FrameFormat(Protocol.TC, 27, 0, 0, true, false, false, false, 0, Set.of(), false);
    assertThatThrownBy(
            () ->
                new PacketWriter(tc, APID, true, 1024)
                    .frames(new byte[990], Channel.parse("1"), SaParameters.usual(Algorithm.CMAC)))
        .isInstanceOf(RefusedException.class)
        .hasMessageContaining("segment headers");
  }

  @ParameterizedTest
  @MethodSource("links")
  void authenticGarbageNeverThrows(String link, String channel) {
    try (Site site = open(link, channel)) {
      FrameFormat format = site.config().link("out").format();
      PacketWriter writer = new PacketWriter(format, APID, true, 64);
      List<byte[]> plain =
          new ArrayList<>(
              writer.frames(
                  new byte[20_000], Channel.parse(channel), SaParameters.usual(Algorithm.CMAC)));
      for (byte[] frame : plain) {
        for (int at = format.shortestHeader(); at < frame.length; at++) {
          frame[at] = (byte) (random.nextBoolean() ? 0 : random.nextInt());
        }
        if (format.fecf()) {
          Fecf.write(frame);
        }
      }
      List<byte[]> frames = new ArrayList<>();
      site.link("out").run(plain, false, result -> frames.add(result.frame()));
      byte[] after = Octets.random(random, 50);
      frames.addAll(secured(site, writer, after, channel));

      assertThat(received(site, new PacketReader(format, APID), frames)).last().isEqualTo(after);
    }
  }
}
