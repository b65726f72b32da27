package org.sdlshsm.engine;

import static org.assertj.core.api.Assertions.assertThat;

import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.HexFormat;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.Set;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.io.TempDir;
import org.sdlshsm.Bench;
import org.sdlshsm.api.Result;
import org.sdlshsm.api.Status;
import org.sdlshsm.ep.transport.PacketReader;
import org.sdlshsm.ep.transport.PacketWriter;
import org.sdlshsm.frame.Channel;
import org.sdlshsm.frame.Fecf;
import org.sdlshsm.frame.FrameFormat;
import org.sdlshsm.keys.ClearKey;
import org.sdlshsm.keys.KeyState;
import org.sdlshsm.sa.LinkDefinition;
import org.sdlshsm.site.Site;
import org.sdlshsm.testing.FuzzCase;
import org.sdlshsm.testing.Octets;
import org.sdlshsm.testing.TestTokens;
import org.sdlshsm.testing.TokenKind;

/**
 * Frames through real links. Nothing throws, a MAC lets through only data that was sent, and
 * whatever a sender secures, its peer delivers.
 */
class FrameFuzzTest extends FuzzCase {
  private static final int APID = 384;

  /** Each link's fields, and then its SA's. */
  private static final List<List<String>> LINKS =
      List.of(
          List.of("protocol: tc, segment-header: true", "algorithm: aes-cmac"),
          List.of("protocol: tc, fecf: false", "algorithm: aes-cbc"),
          List.of("protocol: tm, frame-length: 64", "algorithm: aes-gcm"),
          List.of(
              "protocol: tm, frame-length: 64, fecf: false, plain-frames: reserved",
              "algorithm: aes-ctr"),
          List.of(
              "protocol: aos, frame-length: 80, ocf: true, fhec: true, insert-zone: 3",
              "algorithm: aes-gmac"),
          List.of("protocol: uslp, fecf: false", "algorithm: aes-gcm, mac-length: 12"),
          List.of("protocol: uslp, truncated-frame-length: 32", "algorithm: aes-cmac"),
          List.of("protocol: uslp, frame-length: 70, insert-zone: 2", "algorithm: aes-gcm"));

  // An input's first octet is one of these, two flags, and the link in its low three bits.
  private static final int PROCESS = 0x00;
  private static final int ARCHIVE = 0x40;
  private static final int INSPECT = 0x80;
  private static final int APPLY = 0xc0;
  private static final int PARTIAL = 0x20;
  private static final int MEND_FECF = 0x10;

  private final List<byte[]> seeds = new ArrayList<>();
  private final Set<String> sent = new HashSet<>();
  private final Map<String, Inspector> inspectors = new HashMap<>();
  private Site sender;
  private Site receiver;

  @BeforeAll
  void open(@TempDir Path folder) {
    TestTokens tokens = TestTokens.create(TokenKind.SOFTHSM, folder, "send", "receive");
    sender = station(tokens, "send");
    receiver = station(tokens, "receive");
    for (int index = 0; index < LINKS.size(); index++) {
      LinkDefinition link = sender.config().link("l" + index);
      byte[] plain =
          new PacketWriter(link.format(), APID, true, 80)
              .frames(
                  Octets.hex("310000"),
                  Channel.parse(link.format().hasMaps() ? "1/0" : "1"),
                  link.associations().get(0).parameters())
              .get(0);
      Result secured = sender.link(link.name()).run(plain, false);
      sent.add(data(receiver.archive(link.name()).read(secured.frame())));
      seeds.add(seed(APPLY | MEND_FECF | index, plain));
      for (int use : List.of(PROCESS, ARCHIVE, INSPECT)) {
        seeds.add(seed(use | MEND_FECF | index, secured.frame()));
      }
    }
  }

  private static Site station(TestTokens tokens, String direction) {
    StringBuilder yaml = new StringBuilder("links:\n");
    List<ClearKey> keys = new ArrayList<>();
    for (List<String> link : LINKS) {
      int index = keys.size();
      yaml.append(
          "  l%d: {%s, direction: %s, scid: 42, clear-channels: [5], security-associations: [{spi: 1, key: %d, channels: [1], %s}]}%n"
              .formatted(index, link.get(0), direction, 128 + index, window(link.get(1))));
      keys.add(Bench.aes(128 + index, Octets.random(new Random(index), 32)));
    }
    Site site = new Bench(tokens, direction).configure(yaml.toString()).site();
    site.keys().importKeys(keys, KeyState.ACTIVE);
    return site;
  }

  private static String window(String sa) {
    return sa.contains("cbc") || sa.contains("ctr") ? sa : sa + ", window: max";
  }

  @AfterAll
  void close() {
    inspectors.values().forEach(Inspector::close);
    try (Site last = receiver) {
      sender.close();
    }
  }

  @Override
  protected Stream<byte[]> seeds() {
    return seeds.stream();
  }

  @Override
  protected boolean takes(byte[] input) {
    int choice = choice(input);
    String link = "l" + choice % LINKS.size();
    FrameFormat format = receiver.config().link(link).format();
    boolean partial = (choice & PARTIAL) != 0;
    byte[] frame = rest(input);
    if ((choice & MEND_FECF) != 0 && format.fecf() && frame.length > Fecf.LENGTH) {
      Fecf.write(frame);
    }
    Result result =
        switch (choice & APPLY) {
          case PROCESS -> receiver.link(link).run(frame, partial);
          case ARCHIVE -> receiver.archive(link).read(frame);
          case INSPECT ->
              inspectors.computeIfAbsent(link, receiver::inspector).inspect(frame).result();
          default -> sender.link(link).run(frame, partial);
        };
    if (!result.passed()) {
      assertThat(result.reason()).isPresent();
    } else if ((choice & APPLY) == APPLY) {
      Result delivered = receiver.link(link).run(result.frame(), partial);
      assertThat(delivered.status()).as("%s", delivered).isEqualTo(result.status());
      assertThat(Octets.hex(frame)).contains(data(delivered));
      new PacketReader(format, APID).read(delivered);
    } else if (result.status() == Status.ACCEPTED && authenticates(link)) {
      assertThat(sent).contains(data(result));
    }
    return result.passed();
  }

  private boolean authenticates(String link) {
    return receiver
        .config()
        .link(link)
        .associations()
        .get(0)
        .parameters()
        .algorithm()
        .authenticates();
  }

  private static String data(Result result) {
    return HexFormat.of()
        .formatHex(result.frame(), result.dataOffset(), result.dataOffset() + result.dataLength());
  }
}
