package org.sdlshsm.operator.split;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.Arrays;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.sdlshsm.api.Direction;
import org.sdlshsm.api.Protocol;
import org.sdlshsm.cli.input.Piece;
import org.sdlshsm.cli.input.Splitter;
import org.sdlshsm.frame.FrameFormat;
import org.sdlshsm.operator.Frames;
import org.sdlshsm.sa.LinkDefinition;
import org.sdlshsm.testing.FuzzCase;
import org.sdlshsm.testing.Octets;

/** However a stream arrives, its pieces come in order, and each frame is a stretch of it. */
class RawSplitterFuzzTest extends FuzzCase {
  static final int[] CHUNKS = {1, 7, 64, 10_000};

  // An input's first octet holds the protocol in its low bits, these flags, and the chunk on top.
  private static final int FECF = 0x04;
  private static final int PLAIN = 0x08;
  private static final int PAUSED = 0x10;
  private static final int TRUNCATED = 0x20;

  @Override
  protected Stream<byte[]> seeds() {
    return IntStream.range(0, 2 * PLAIN)
        .mapToObj(choice -> seed(choice, withDamage(frame(choice))));
  }

  static byte[] frame(int choice) {
    boolean fecf = (choice & FECF) != 0;
    byte[] data = new byte[fecf ? 12 : 14];
    return switch (Protocol.values()[choice & 3]) {
      case TC -> Frames.tc(0, data, fecf);
      case TM -> Frames.tm(0, data, fecf);
      case AOS -> Frames.aos(0, data, fecf);
      case USLP -> Frames.uslp(data, fecf);
    };
  }

  static byte[] withDamage(byte[] unit) {
    return Octets.join(unit, Arrays.copyOf(unit, 9), unit, unit);
  }

  @Override
  protected boolean takes(byte[] input) {
    int choice = choice(input);
    byte[] stream = rest(input);
    List<Piece> pieces =
        RawSplitterTest.split(
            new FrameSplitter(framing(choice)),
            stream,
            CHUNKS[choice >> 6],
            (choice & PAUSED) != 0 ? Splitter.Flow.PAUSED : Splitter.Flow.READY);
    long next = 0;
    boolean afterDamage = false;
    for (Piece piece : pieces) {
      int at = (int) piece.place();
      assertThat(piece.place())
          .as("no octet is lost unreported, or given twice")
          .isBetween(next, afterDamage ? stream.length - 1 : next);
      afterDamage = piece.fault() != null;
      next = at + (afterDamage ? 1 : piece.octets().length);
      if (!afterDamage) {
        assertThat(piece.octets()).isEqualTo(Arrays.copyOfRange(stream, at, (int) next));
      }
    }
    assertThat(afterDamage || next == stream.length).as("the end is accounted for").isTrue();
    return pieces.stream().anyMatch(piece -> piece.fault() == null);
  }

  static Framing framing(int choice) {
    Protocol protocol = Protocol.values()[choice & 3];
    int length = protocol == Protocol.TM || protocol == Protocol.AOS ? 20 : 0;
    int truncated = protocol == Protocol.USLP && (choice & TRUNCATED) != 0 ? 12 : 0;
    FrameFormat format =
        new FrameFormat(
            protocol,
            42,
            length,
            truncated,
            (choice & FECF) != 0,
            false,
            false,
            false,
            0,
            Set.of(),
            true);
    return (choice & PLAIN) == 0
        ? Framing.secured(format)
        : Framing.plain(
            new LinkDefinition("", "l", Direction.SEND, format, List.of()),
            channel -> Optional.empty());
  }
}
