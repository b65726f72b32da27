package org.sdlshsm.operator.split;

import static org.assertj.core.api.Assertions.assertThat;

import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.List;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.sdlshsm.cli.input.Piece;
import org.sdlshsm.cli.input.Splitter;
import org.sdlshsm.cli.input.Splitter.Flow;
import org.sdlshsm.config.Endpoint;
import org.sdlshsm.testing.FuzzCase;
import org.sdlshsm.testing.Octets;

/**
 * Each frame stood behind its length or a sync marker, however the stream arrives. An input's first
 * octet chooses the delimiter, and its second the link, as in {@link RawSplitterFuzzTest}.
 */
class DelimiterFuzzTest extends FuzzCase {
  private static final byte[] MARKER = Octets.hex("1acffc1d");

  @Override
  protected Stream<byte[]> seeds() {
    return IntStream.range(0, 16)
        .mapToObj(
            link -> {
              byte[] frame = RawSplitterFuzzTest.frame(link);
              byte[] unit = Octets.join(delimiter(link / 3, frame), frame);
              return seed(link / 3, seed(link, RawSplitterFuzzTest.withDamage(unit)));
            });
  }

  @Override
  protected boolean takes(byte[] input) {
    int kind = choice(input);
    int link = choice(rest(input));
    byte[] stream = rest(rest(input));
    int chunk = RawSplitterFuzzTest.CHUNKS[link >> 6];
    List<Piece> pieces = split(kind, link, stream, chunk, Flow.PAUSED);
    assertThat(pieces.stream().map(Piece::place)).isSorted().doesNotHaveDuplicates();
    // A pause is taken for a frame's end, so only input that never pauses must give the same.
    assertThat(RawSplitterTest.good(split(kind, link, stream, chunk, Flow.READY)))
        .isEqualTo(RawSplitterTest.good(split(kind, link, stream, Integer.MAX_VALUE, Flow.READY)));
    List<Piece> frames = pieces.stream().filter(piece -> piece.fault() == null).toList();
    for (Piece frame : frames) {
      assertThat(Arrays.copyOfRange(stream, (int) frame.place(), stream.length))
          .startsWith(Octets.join(delimiter(kind, frame.octets()), frame.octets()));
    }
    return !frames.isEmpty();
  }

  /** The octets of the length prefix; 0 for the marker. */
  private static int width(int kind) {
    return kind % 2 == 0 ? 0 : 2 + kind / 2 % 3;
  }

  private static byte[] delimiter(int kind, byte[] frame) {
    byte[] length = ByteBuffer.allocate(4).putInt(frame.length).array();
    return width(kind) == 0 ? MARKER : Arrays.copyOfRange(length, 4 - width(kind), 4);
  }

  private static List<Piece> split(int kind, int link, byte[] stream, int chunk, Flow flow) {
    Framing framing = RawSplitterFuzzTest.framing(link);
    Splitter splitter =
        width(kind) == 0
            ? new FrameSplitter(framing, new Endpoint.SyncMarker("1acffc1d"))
            : new FrameSplitter(framing, new Endpoint.LengthPrefix(width(kind)));
    return RawSplitterTest.split(splitter, stream, chunk, flow);
  }
}
