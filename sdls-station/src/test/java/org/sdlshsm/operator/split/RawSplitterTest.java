package org.sdlshsm.operator.split;

import static org.assertj.core.api.Assertions.assertThat;

import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.List;
import java.util.Optional;
import java.util.Random;
import java.util.Set;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;
import org.junit.jupiter.params.provider.ValueSource;
import org.sdlshsm.api.Direction;
import org.sdlshsm.api.Protocol;
import org.sdlshsm.api.Status;
import org.sdlshsm.cli.input.Piece;
import org.sdlshsm.cli.input.Splitter;
import org.sdlshsm.frame.FrameFormat;
import org.sdlshsm.operator.Frames;
import org.sdlshsm.sa.LinkDefinition;
import org.sdlshsm.testing.Octets;

class RawSplitterTest {
  private static final int VICTIM = 3;
  private final Random random = new Random(7);

  static Stream<Object[]> links() {
    return Arrays.stream(Protocol.values())
        .flatMap(
            protocol ->
                Stream.of(
                    new Object[] {protocol, true, true},
                    new Object[] {protocol, true, false},
                    new Object[] {protocol, false, true},
                    new Object[] {protocol, false, false}));
  }

  @ParameterizedTest
  @MethodSource("links")
  void findsEveryFrameHoweverTheStreamIsCut(Protocol protocol, boolean fecf, boolean plain) {
    List<byte[]> frames = frames(protocol, fecf, 20);
    for (int chunk : new int[] {1, 2, 7, 64, 10_000}) {
      for (Splitter.Flow flow : List.of(Splitter.Flow.READY, Splitter.Flow.PAUSED)) {
        List<Piece> pieces = split(framing(protocol, fecf, plain), join(frames), chunk, flow);
        assertThat(good(pieces)).isEqualTo(hex(frames));
        assertThat(pieces).hasSize(20);
      }
    }
  }

  @ParameterizedTest
  @MethodSource("links")
  void givesALoneFrameAtOnce(Protocol protocol, boolean fecf, boolean plain) {
    Splitter splitter = new FrameSplitter(framing(protocol, fecf, plain));
    for (byte[] frame : frames(protocol, fecf, 3)) {
      splitter.feed(ByteBuffer.wrap(frame), Splitter.Flow.PAUSED);
      assertThat(splitter.next().octets()).isEqualTo(frame);
      assertThat(splitter.next()).isNull();
    }
  }

  @ParameterizedTest
  @MethodSource("links")
  void oneDamagedFrameCostsOnlyItself(Protocol protocol, boolean fecf, boolean plain) {
    List<byte[]> frames = frames(protocol, fecf, 60);
    List<String> others = new ArrayList<>(hex(frames));
    others.remove(VICTIM);
    for (byte[] damaged : damages(frames.get(VICTIM), fecf)) {
      if (!fecf && claimsWholeFrames(protocol, damaged, frames)) {
        continue;
      }
      List<byte[]> stream = new ArrayList<>(frames);
      stream.set(VICTIM, damaged);
      for (int chunk : new int[] {5, 100_000}) {
        List<Piece> pieces =
            split(framing(protocol, fecf, plain), join(stream), chunk, Splitter.Flow.READY);
        if (plain && !fecf && leavesTheGrid(protocol, damaged)) {
          // Nothing can prove where the next frame starts.
          assertThat(good(pieces)).as(Octets.hex(damaged)).isEqualTo(others.subList(0, VICTIM));
          assertThat(pieces).hasSize(VICTIM + 1);
          continue;
        }
        if (plain && claimsTheRest(protocol, damaged, frames.get(VICTIM))) {
          // It reads as a long frame that was cut off, and what follows as frames in its data.
          assertThat(good(pieces)).as(Octets.hex(damaged)).isEqualTo(others.subList(0, VICTIM));
          continue;
        }
        assertThat(good(pieces)).as(Octets.hex(damaged)).containsSubsequence(others);
        // Without an FECF, a secured frame that claims too little leaves a rest behind it.
        assertThat(pieces.size()).as(Octets.hex(damaged)).isBetween(60, fecf || plain ? 60 : 61);
      }
    }
  }

  /** Such a frame reads as a sound one that carries the others. Only an FECF can tell. */
  private static boolean claimsWholeFrames(Protocol protocol, byte[] damaged, List<byte[]> frames) {
    int claimed = claimedLength(protocol, damaged);
    return IntStream.rangeClosed(VICTIM + 2, frames.size())
        .anyMatch(end -> join(frames.subList(VICTIM, end)).length == claimed);
  }

  /** Whether octets were lost or added just before a USLP frame's length field. */
  private static boolean claimsTheRest(Protocol protocol, byte[] damaged, byte[] frame) {
    return protocol == Protocol.USLP
        && damaged.length != frame.length
        && Arrays.mismatch(damaged, frame) == 4;
  }

  private static boolean leavesTheGrid(Protocol protocol, byte[] damaged) {
    boolean truncated = protocol == Protocol.USLP && (damaged[3] & 1) != 0;
    return truncated || claimedLength(protocol, damaged) != damaged.length;
  }

  private static int claimedLength(Protocol protocol, byte[] frame) {
    ByteBuffer header = ByteBuffer.wrap(frame);
    return switch (protocol) {
      case TC -> (header.getShort(2) & 0x3ff) + 1;
      case USLP -> header.getChar(4) + 1;
      case TM, AOS -> 40;
    };
  }

  @Test
  void aPauseReleasesTheFramesBehindJunk() {
    Splitter splitter = new FrameSplitter(framing(Protocol.TC, true, false));
    splitter.feed(ByteBuffer.wrap(Octets.hex("ffffffffffffffff")), Splitter.Flow.READY);
    assertThat(splitter.next()).isNull();
    splitter.feed(ByteBuffer.wrap(Frames.tc(1)), Splitter.Flow.PAUSED);
    assertThat(splitter.next().fault().reason()).contains("8 octets skipped");
    assertThat(splitter.next().octets()).isEqualTo(Frames.tc(1));
  }

  /** Bits flipped in the version, SCID and length; octets lost; octets inserted. */
  private List<byte[]> damages(byte[] frame, boolean fecf) {
    List<byte[]> damages = new ArrayList<>();
    for (int bit = 0; bit < (fecf ? 8 * frame.length : 48); bit++) {
      byte[] flipped = frame.clone();
      flipped[bit / 8] ^= (byte) (0x80 >> bit % 8);
      damages.add(flipped);
    }
    for (int at = fecf ? 1 : 8; at < frame.length - 3; at += 3) {
      byte[] start = Arrays.copyOf(frame, at);
      byte[] rest = Arrays.copyOfRange(frame, at + 3, frame.length);
      damages.add(Octets.join(start, rest));
      damages.add(Octets.join(start, Octets.random(random, 3 + at), rest));
    }
    return damages;
  }

  @ParameterizedTest
  @MethodSource("links")
  void reportsACutOffEnd(Protocol protocol, boolean fecf, boolean plain) {
    List<byte[]> frames = frames(protocol, fecf, 3);
    byte[] whole = join(frames);
    for (int lost = 1; lost < frames.get(2).length; lost++) {
      byte[] cut = Arrays.copyOf(whole, whole.length - lost);
      List<Piece> pieces = split(framing(protocol, fecf, plain), cut, 9, Splitter.Flow.READY);
      assertThat(good(pieces)).isEqualTo(hex(frames.subList(0, 2)));
      assertThat(pieces).hasSize(3);
      assertThat(pieces.get(2).place()).isEqualTo(whole.length - frames.get(2).length);
      assertThat(pieces.get(2).fault().status()).isEqualTo(Status.MALFORMED);
    }
  }

  @ParameterizedTest
  @ValueSource(ints = {1, 3})
  void neverOffersForSigningAFrameFromInsideADamagedOne(int count) {
    byte[] stored = Frames.run(900, 900 + count);
    byte[] carrier = Frames.tc(0, Octets.join(new byte[] {1, 2, 3}, stored), true);
    List<byte[]> damages = new ArrayList<>();
    for (int bit = 0; bit < 8 * carrier.length; bit++) {
      byte[] flipped = carrier.clone();
      flipped[bit / 8] ^= (byte) (0x80 >> bit % 8);
      damages.add(flipped);
    }
    damages.add(Arrays.copyOf(carrier, carrier.length - 1));
    damages.add(Arrays.copyOf(carrier, carrier.length - 2));
    damages.add(Arrays.copyOfRange(carrier, 2, carrier.length));
    for (byte[] damaged : damages) {
      for (int after : new int[] {0, 200}) {
        byte[] stream = Octets.join(Frames.tc(0), damaged, Frames.run(1, 1 + after));
        List<Piece> pieces =
            split(framing(Protocol.TC, true, true), stream, 50, Splitter.Flow.READY);
        assertThat(String.join("", good(pieces)))
            .as(Octets.hex(damaged))
            .isEqualTo(Octets.hex(Frames.run(0, 1 + after)));
      }
    }
  }

  @ParameterizedTest
  @ValueSource(ints = {4, 32})
  void aReceiverFindsEachOfManyFramesWithJunkBetween(int junk) {
    List<byte[]> frames = frames(Protocol.USLP, true, 20_000);
    List<byte[]> stream =
        frames.stream().map(frame -> Octets.join(frame, Octets.random(random, junk))).toList();
    List<Piece> pieces =
        split(framing(Protocol.USLP, true, false), join(stream), 1 << 16, Splitter.Flow.READY);
    List<String> missed = new ArrayList<>(hex(frames));
    missed.removeAll(Set.copyOf(good(pieces)));
    assertThat(missed).isEmpty();
  }

  @Test
  void aLiveStreamOfWrongLengthsIsReportedBeforeItEnds() {
    Splitter splitter = new FrameSplitter(framing(Protocol.TM, true, false));
    byte[] frame = Frames.tm(0, new byte[64], true);
    splitter.feed(ByteBuffer.wrap(frame), Splitter.Flow.PAUSED);
    assertThat(splitter.next().fault().reason()).contains("it has 72 octets", "need 40");
  }

  @Test
  void getsThroughAFloodOfFalseHeaders() {
    // Each claims 64 KiB, so checking them all would take 37 GB of CRC.
    byte[] falseHeader = Octets.hex("c002a000fffe00");
    List<byte[]> stream = new ArrayList<>(Collections.nCopies(570_000, falseHeader));
    stream.add(new byte[70_000]);
    List<byte[]> frames = frames(Protocol.USLP, true, 5);
    stream.addAll(frames);
    List<Piece> pieces =
        split(framing(Protocol.USLP, true, false), join(stream), 4096, Splitter.Flow.READY);
    assertThat(good(pieces)).isEqualTo(hex(frames));
  }

  @ParameterizedTest
  @MethodSource("links")
  void accountsForRandomInputInOrder(Protocol protocol, boolean fecf, boolean plain) {
    for (int round = 0; round < 100; round++) {
      List<byte[]> stream = frames(protocol, fecf, 10);
      stream.replaceAll(
          frame ->
              switch (random.nextInt(4)) {
                case 0 -> Octets.random(random, 1 + random.nextInt(3000));
                case 1 -> Arrays.copyOf(frame, 1 + random.nextInt(2 * frame.length));
                default -> frame;
              });
      Splitter.Flow flow = random.nextBoolean() ? Splitter.Flow.READY : Splitter.Flow.PAUSED;
      List<Piece> pieces =
          split(framing(protocol, fecf, plain), join(stream), 1 + random.nextInt(99), flow);
      assertThat(pieces.stream().map(Piece::place))
          .startsWith(0L)
          .isSorted()
          .doesNotHaveDuplicates();
    }
  }

  @Test
  void givesEachFrameOfAnotherSpacecraftItsOwnVerdict() {
    byte[] foreign = Frames.altered(Frames.tc(5), 1);
    List<byte[]> frames = List.of(Frames.tc(0), foreign, foreign, Frames.tc(1));
    assertThat(
            good(split(framing(Protocol.TC, true, false), join(frames), 99, Splitter.Flow.READY)))
        .isEqualTo(hex(frames));
  }

  @Test
  void saysThatATruncatedFrameNeedsItsLength() {
    byte[] stream = Octets.join(Frames.truncated(new byte[9]), Frames.uslp(new byte[9], true));
    List<Piece> pieces =
        split(framing(Protocol.USLP, true, false), stream, 99, Splitter.Flow.READY);
    assertThat(pieces.get(0).fault().reason()).contains("truncated-frame-length");
    assertThat(good(pieces)).hasSize(1);
  }

  private List<byte[]> frames(Protocol protocol, boolean fecf, int count) {
    List<byte[]> frames = new ArrayList<>();
    for (int i = 0; i < count; i++) {
      byte[] varying = Octets.random(random, 12 + random.nextInt(30));
      byte[] fixed = Octets.random(random, fecf ? 32 : 34);
      frames.add(
          switch (protocol) {
            case TC -> Frames.tc(0, varying, fecf);
            case TM -> Frames.tm(0, fixed, fecf);
            case AOS -> Frames.aos(0, fixed, fecf);
            case USLP -> Frames.uslp(varying, fecf);
          });
    }
    return frames;
  }

  private static Framing framing(Protocol protocol, boolean fecf, boolean plain) {
    int length = protocol == Protocol.TM || protocol == Protocol.AOS ? 40 : 0;
    FrameFormat format =
        new FrameFormat(protocol, 42, length, 0, fecf, false, false, false, 0, Set.of(), true);
    LinkDefinition link = new LinkDefinition("", "l", Direction.SEND, format, List.of());
    return plain ? Framing.plain(link, channel -> Optional.empty()) : Framing.secured(format);
  }

  private static List<Piece> split(Framing framing, byte[] stream, int chunk, Splitter.Flow flow) {
    return split(new FrameSplitter(framing), stream, chunk, flow);
  }

  static List<Piece> split(Splitter splitter, byte[] stream, int chunk, Splitter.Flow flow) {
    List<Piece> pieces = new ArrayList<>();
    for (int at = 0, count = -1; count != 0; at += count) {
      count = Math.min(chunk, stream.length - at);
      splitter.feed(ByteBuffer.wrap(stream, at, count), count == 0 ? Splitter.Flow.ENDED : flow);
      for (Piece piece = splitter.next(); piece != null; piece = splitter.next()) {
        pieces.add(piece);
      }
    }
    return pieces;
  }

  static List<String> good(List<Piece> pieces) {
    return hex(pieces.stream().filter(piece -> piece.fault() == null).map(Piece::octets).toList());
  }

  private static List<String> hex(List<byte[]> frames) {
    return frames.stream().map(frame -> Octets.hex(frame)).toList();
  }

  private static byte[] join(List<byte[]> parts) {
    return Octets.join(parts.toArray(byte[][]::new));
  }
}
