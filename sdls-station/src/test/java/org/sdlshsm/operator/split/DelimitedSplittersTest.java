package org.sdlshsm.operator.split;

import static org.assertj.core.api.Assertions.assertThat;

import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HexFormat;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.function.Supplier;
import org.junit.jupiter.api.Test;
import org.sdlshsm.api.Direction;
import org.sdlshsm.api.Protocol;
import org.sdlshsm.cli.input.Piece;
import org.sdlshsm.cli.input.Splitter;
import org.sdlshsm.config.Endpoint;
import org.sdlshsm.frame.FrameFormat;
import org.sdlshsm.operator.Frames;
import org.sdlshsm.sa.LinkDefinition;
import org.sdlshsm.testing.Octets;

class DelimitedSplittersTest {
  private static final byte[] MARKER = HexFormat.of().parseHex("1acffc1d");
  private static final FrameFormat TC =
      new FrameFormat(Protocol.TC, 42, 0, 0, true, false, false, false, 0, Set.of(), false);
  private static final Framing SECURED = Framing.secured(TC);
  private static final Framing PLAIN =
      Framing.plain(
          new LinkDefinition("here", "l", Direction.SEND, TC, List.of()),
          channel -> Optional.empty());

  /** Each frame in hex, and each fault as its status. It must not matter how the input arrives. */
  private static List<String> split(Supplier<Splitter> splitters, byte[]... parts) {
    byte[] input = Octets.join(parts);
    List<String> whole = split(splitters.get(), input, input.length);
    assertThat(split(splitters.get(), input, 1)).isEqualTo(whole);
    return whole;
  }

  private static List<String> split(Splitter splitter, byte[] input, int step) {
    List<String> found = new ArrayList<>();
    for (int at = 0; at <= input.length; at += step) {
      splitter.feed(
          ByteBuffer.wrap(input, at, Math.min(step, input.length - at)),
          at == input.length ? Splitter.Flow.ENDED : Splitter.Flow.PAUSED);
      for (Piece piece = splitter.next(); piece != null; piece = splitter.next()) {
        found.add(piece.fault() == null ? Octets.hex(piece.octets()) : "malformed");
      }
    }
    return found;
  }

  private static String hex(int serial) {
    return Octets.hex(Frames.tc(serial));
  }

  @Test
  void markerIsFoundAgainAfterNoiseAndAfterAShortFrame() {
    byte[] cut = Arrays.copyOf(Frames.tc(2), 7);

    assertThat(
            split(
                () -> new FrameSplitter(SECURED, new Endpoint.SyncMarker("1acffc1d")),
                new byte[] {0x1a, 1, 2},
                MARKER,
                Frames.tc(1),
                MARKER,
                cut,
                MARKER,
                Frames.tc(3),
                MARKER))
        .containsExactly("malformed", hex(1), "malformed", hex(3), "malformed");
  }

  @Test
  void plainFrameInsideDamageIsNeverTaken() {
    byte[] outer = Frames.tc(0, Octets.join(MARKER, Frames.tc(9)), true);

    assertThat(
            split(
                () -> new FrameSplitter(PLAIN, new Endpoint.SyncMarker("1acffc1d")),
                MARKER,
                Frames.tc(1),
                outer))
        .containsExactly(hex(1), "malformed");
  }

  @Test
  void prefixesDelimitUntilOneIsImpossibleOrCutOff() {
    byte[] prefix = {0, 0, 11};
    Supplier<Splitter> three = () -> new FrameSplitter(SECURED, new Endpoint.LengthPrefix(3));

    assertThat(split(three, prefix, Frames.tc(1), new byte[] {0, 4, 1}, prefix, Frames.tc(2)))
        .containsExactly(hex(1), "malformed");
    assertThat(split(three, prefix, Frames.tc(1), prefix, new byte[4]))
        .containsExactly(hex(1), "malformed");
  }
}
