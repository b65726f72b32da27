package org.sdlshsm.operator.split;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.ByteArrayOutputStream;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Optional;
import java.util.Random;
import java.util.Set;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;
import org.sdlshsm.api.Direction;
import org.sdlshsm.api.Protocol;
import org.sdlshsm.cli.input.Piece;
import org.sdlshsm.cli.input.Splitter;
import org.sdlshsm.config.Endpoint;
import org.sdlshsm.frame.BadFrame;
import org.sdlshsm.frame.Frame;
import org.sdlshsm.frame.FrameFormat;
import org.sdlshsm.frame.Headers;
import org.sdlshsm.operator.Frames;
import org.sdlshsm.sa.LinkDefinition;
import org.sdlshsm.testing.Octets;
import org.sdlshsm.testing.Oracle;

/**
 * A sender signs only frames that were sent, and keeps all of them while the grid holds. Each data
 * field holds false headers at a steady place, or whole frames.
 */
class SignsOnlyFramesTest {
  private static final int ROUNDS = Integer.getInteger("framing.rounds", 150);
  private static final int FIXED = 120;
  private static final int DECOY = 40;
  private static final Endpoint.Delimiter BARE = new Endpoint.BackToBack();
  private static final Endpoint.SyncMarker MARKER = new Endpoint.SyncMarker("1acffc1d");

  record Link(Protocol protocol, boolean fixed, boolean fecf, Endpoint.Delimiter delimiter) {
    FrameFormat format() {
      return new FrameFormat(
          protocol, 42, fixed ? FIXED : 0, 0, fecf, false, false, false, 0, Set.of(), true);
    }

    int headerLength() {
      return format().shortestHeader();
    }

    byte[] frame(byte[] data) {
      return switch (protocol) {
        case TC -> Frames.tc(0, data, fecf);
        case TM -> Frames.tm(0, data, fecf);
        case AOS -> Frames.aos(0, data, fecf);
        case USLP -> Frames.uslp(data, fecf);
      };
    }

    byte[] delimited(byte[] frame) {
      if (delimiter instanceof Endpoint.LengthPrefix) {
        return Octets.join(ByteBuffer.allocate(2).putShort((short) frame.length).array(), frame);
      }
      return delimiter.equals(MARKER) ? Octets.join(MARKER.octets(), frame) : frame;
    }

    int lead() {
      return delimited(new byte[0]).length;
    }
  }

  static Stream<Link> links() {
    List<Link> links = new ArrayList<>();
    for (Endpoint.Delimiter delimiter : List.of(BARE, MARKER, new Endpoint.LengthPrefix(2))) {
      for (boolean fecf : new boolean[] {true, false}) {
        links.add(new Link(Protocol.TC, false, fecf, delimiter));
        links.add(new Link(Protocol.TM, true, fecf, delimiter));
        links.add(new Link(Protocol.AOS, true, fecf, delimiter));
        links.add(new Link(Protocol.USLP, true, fecf, delimiter));
        links.add(new Link(Protocol.USLP, false, fecf, delimiter));
      }
    }
    return links.stream();
  }

  @ParameterizedTest
  @MethodSource("links")
  void whileTheGridHoldsEachBadFrameCostsOnlyItself(Link link) {
    for (int seed = 0; seed < ROUNDS; seed++) {
      Random random = new Random(seed);
      List<byte[]> units = new ArrayList<>();
      List<String> good = new ArrayList<>();
      int badInTen = 1 + random.nextInt(9);
      for (byte[] frame : frames(link, random, 12)) {
        if (random.nextInt(10) < badInTen) {
          // The version, the SCID, or with an FECF the data.
          int data = link.headerLength() + random.nextInt(frame.length - link.headerLength());
          int at = random.nextInt(link.fecf() ? 3 : 2);
          frame[at == 2 ? data : at] ^= (byte) 0x40;
        } else {
          good.add(Octets.hex(frame));
        }
        units.add(link.delimited(frame));
      }
      List<Piece> pieces = split(link, join(units), 1 + random.nextInt(999));
      assertThat(signed(link, pieces)).as("seed %d", seed).isEqualTo(good);
      assertThat(pieces).as("seed %d", seed).hasSize(12);
    }
  }

  @ParameterizedTest
  @MethodSource("links")
  void whateverTheDamageOnlyFramesThatWereSentAreSigned(Link link) {
    for (int seed = 0; seed < ROUNDS; seed++) {
      Random random = new Random(seed);
      List<byte[]> frames = frames(link, random, 30);
      List<String> sent = frames.stream().map(frame -> Octets.hex(frame)).toList();
      List<byte[]> units = new ArrayList<>(frames.stream().map(link::delimited).toList());
      int first = 1 + random.nextInt(20);
      // Without an FECF a second slip can undo the first, and then nothing shows either.
      for (int at = first; at < 30; at += link.fecf() ? 2 + random.nextInt(15) : 30) {
        units.set(at, damaged(link, units.get(at), random));
      }
      byte[] stream = join(units);
      if (!link.fecf()
          && !link.fixed()
          && seemsWhole(link, stream, join(units.subList(0, first)).length)) {
        continue;
      }
      List<String> signed = signed(link, split(link, stream, 1 + random.nextInt(999)));
      assertThat(signed.stream().filter(frame -> !sent.contains(frame)))
          .as("seed %d", seed)
          .isEmpty();
      assertThat(signed)
          .as("seed %d: the frames before the damage", seed)
          .startsWith(sent.subList(0, first).toArray(String[]::new));
    }
  }

  /** Whether the frame's length leads straight to a header or the end. Only an FECF could tell. */
  private static boolean seemsWhole(Link link, byte[] stream, int start) {
    ByteBuffer octets = ByteBuffer.wrap(stream);
    int header = start + link.lead();
    int length;
    if (link.delimiter() instanceof Endpoint.LengthPrefix) {
      length = octets.getChar(start);
    } else {
      boolean tc = link.protocol() == Protocol.TC;
      length = 1 + (tc ? octets.getChar(header + 2) & 0x3ff : octets.getChar(header + 4));
    }
    int next = header + length + link.lead();
    return header + length == stream.length
        || (next + 2 <= stream.length
            && Framing.secured(link.format())
                .canStartWith(stream[next] & 0xff, stream[next + 1] & 0xff));
  }

  /** Octets lost, added or overwritten after the header, the end cut off, or a false length. */
  private static byte[] damaged(Link link, byte[] unit, Random random) {
    int body = link.lead() + link.headerLength() + (link.fixed() ? 1 : 0);
    int at = body + random.nextInt(unit.length - body);
    byte[] head = Arrays.copyOf(unit, at);
    byte[] junk = quietData(link, random, 1 + random.nextInt(80));
    byte[] changed = unit.clone();
    switch (random.nextInt(link.fecf() ? 5 : 4)) {
      case 0 -> changed = head;
      case 1 -> changed = Octets.join(head, junk, tail(unit, at));
      case 2 -> changed = Octets.join(head, tail(unit, at + 1 + random.nextInt(unit.length - at)));
      case 3 ->
          changed[link.lead() + (link.protocol() == Protocol.TC ? 3 : 5)] ^=
              lengthBits(link, random);
      default -> changed[at] ^= (byte) (1 + random.nextInt(255));
    }
    return changed;
  }

  private static byte lengthBits(Link link, Random random) {
    boolean hasField = link.protocol() == Protocol.TC || link.protocol() == Protocol.USLP;
    return (byte) (hasField ? 1 + random.nextInt(255) : 0);
  }

  @Test
  void aSliceWhoseCrcIsRightByChanceIsNotSigned() {
    Link link = new Link(Protocol.TM, true, true, BARE);
    for (int lost : new int[] {0, 3}) {
      List<byte[]> frames = frames(link, new Random(1), 8);
      frames.set(3, Arrays.copyOf(frames.get(3), FIXED - lost));
      frames.get(3)[20] ^= 1;
      // The slice from frame 3's false header ends in frame 4, whose data is made to suit it.
      byte[] slice = Arrays.copyOfRange(join(frames), 3 * FIXED + DECOY, 4 * FIXED + DECOY - 2);
      byte[] data = Arrays.copyOfRange(frames.get(4), 6, FIXED - 2);
      ByteBuffer.wrap(data).putShort(DECOY - 8 + lost, (short) Oracle.crc(slice, slice.length));
      frames.set(4, link.frame(data));
      byte[] stream = join(frames);
      frames.remove(3);
      assertThat(signed(link, split(link, stream, 999)))
          .isEqualTo(frames.stream().map(frame -> Octets.hex(frame)).toList());
    }
  }

  @Test
  void aLongSearchSignsNothing() {
    // 200,000 false headers, so about three of them are followed by a right CRC.
    Link link = new Link(Protocol.TM, true, true, BARE);
    byte[] stream = Octets.random(new Random(4), 200_000 * 16 + 7);
    IntStream.range(0, 200_000)
        .forEach(n -> ByteBuffer.wrap(stream).putShort(16 * n + 9, (short) 0x02a0));
    long lucky =
        IntStream.range(0, 199_990)
            .filter(
                n ->
                    Oracle.crc(Arrays.copyOfRange(stream, 16 * n + 9, 16 * n + 9 + FIXED), FIXED)
                        == 0)
            .count();
    assertThat(lucky).isPositive();
    assertThat(signed(link, split(link, stream, 1 << 16))).isEmpty();
  }

  @Test
  void aSenderWithNoFecfGivesUpAsSoonAsAFrameComesOffTheGrid() {
    for (Link link : links().filter(link -> !link.fecf()).toList()) {
      List<byte[]> frames = frames(link, new Random(3), 3);
      byte[] second = link.delimited(frames.get(1));
      Splitter splitter = splitter(link);
      List<Piece> pieces = new ArrayList<>();
      for (byte[] write :
          List.of(
              link.delimited(frames.get(0)),
              Arrays.copyOf(second, second.length - 5),
              link.delimited(frames.get(2)))) {
        splitter.feed(ByteBuffer.wrap(write), Splitter.Flow.PAUSED);
        Stream.generate(splitter::next).takeWhile(piece -> piece != null).forEach(pieces::add);
      }
      assertThat(signed(link, pieces)).as("%s", link).containsExactly(Octets.hex(frames.get(0)));
      assertThat(splitter.isLost()).as("%s", link).isTrue();
      assertThat(pieces.get(1).fault().reason())
          .contains("it has " + (frames.get(1).length - 5), " " + frames.get(1).length);
    }
  }

  private static List<byte[]> frames(Link link, Random random, int count) {
    int room = FIXED - link.headerLength() - (link.fecf() ? 2 : 0);
    List<byte[]> frames = new ArrayList<>();
    for (int i = 0; i < count; i++) {
      byte[] data;
      if (link.fixed()) {
        data = quietData(link, random, room);
        byte[] decoy = link.delimited(link.frame(new byte[room]));
        System.arraycopy(decoy, 0, data, DECOY - link.headerLength(), link.lead() + 7);
      } else {
        ByteArrayOutputStream stored = new ByteArrayOutputStream();
        stored.writeBytes(quietData(link, random, 1 + random.nextInt(20)));
        for (int n = random.nextInt(4); n > 0; n--) {
          stored.writeBytes(link.delimited(link.frame(quietData(link, random, 4))));
        }
        stored.writeBytes(quietData(link, random, link.fecf() ? random.nextInt(9) : 9));
        data = stored.toByteArray();
      }
      byte[] frame = link.frame(data);
      if (link.fixed() && !link.fecf()) {
        count(link, frame, i);
      }
      // A TC frame of 43 octets has a false header within its own.
      frames.add(frame.length == 43 ? link.frame(new byte[] {-1}) : frame);
    }
    return frames;
  }

  private static void count(Link link, byte[] frame, int serial) {
    if (link.protocol() == Protocol.USLP) {
      frame[6] = 1;
    }
    frame[link.protocol() == Protocol.TM ? 2 : link.protocol() == Protocol.AOS ? 4 : 7] =
        (byte) (100 + serial);
  }

  /** Random octets, none of which starts a header, so that each false header is a planned one. */
  private static byte[] quietData(Link link, Random random, int length) {
    byte[] data = Octets.random(random, length);
    byte[] real = link.frame(new byte[1]);
    Framing framing = Framing.secured(link.format());
    for (int i = 0; i < length; i++) {
      if (framing.canStartWith(data[i] & 0xff, real[1] & 0xff) || data[i] == real[1]) {
        data[i] ^= (byte) 0x80;
      }
    }
    return data;
  }

  private static Splitter splitter(Link link) {
    LinkDefinition definition =
        new LinkDefinition("", "l", Direction.SEND, link.format(), List.of());
    return new FrameSplitter(
        Framing.plain(definition, channel -> Optional.empty()), link.delimiter());
  }

  private static List<Piece> split(Link link, byte[] stream, int chunk) {
    return RawSplitterTest.split(splitter(link), stream, chunk, Splitter.Flow.READY);
  }

  /** The pieces that the engine would take. */
  private static List<String> signed(Link link, List<Piece> pieces) {
    return pieces.stream()
        .filter(piece -> piece.fault() == null && isValid(link.format(), piece.octets()))
        .map(piece -> Octets.hex(piece.octets()))
        .toList();
  }

  private static boolean isValid(FrameFormat format, byte[] octets) {
    try {
      Frame.read(format, Headers.read(format, octets, 0, octets.length), octets, false)
          .requireSecuredLength(0);
      return true;
    } catch (BadFrame e) {
      return false;
    }
  }

  private static byte[] tail(byte[] octets, int from) {
    return Arrays.copyOfRange(octets, from, octets.length);
  }

  private static byte[] join(List<byte[]> parts) {
    return Octets.join(parts.toArray(byte[][]::new));
  }
}
