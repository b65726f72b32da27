package org.sdlshsm.ep.transport;

import static java.util.Objects.requireNonNull;
import static org.assertj.core.api.Assertions.assertThat;

import java.math.BigInteger;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.OptionalInt;
import java.util.Random;
import java.util.Set;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.sdlshsm.api.Protocol;
import org.sdlshsm.api.Result;
import org.sdlshsm.frame.BadFrame;
import org.sdlshsm.frame.Channel;
import org.sdlshsm.frame.Frame;
import org.sdlshsm.frame.FrameFormat;
import org.sdlshsm.frame.Header;
import org.sdlshsm.frame.Headers;
import org.sdlshsm.sa.Algorithm;
import org.sdlshsm.sa.SaParameters;
import org.sdlshsm.testing.FuzzCase;
import org.sdlshsm.testing.Interposer;
import org.sdlshsm.testing.Octets;

/**
 * Frames that a peer has authenticated may still hold anything. An input is a run of them, each
 * after an octet whose high bit loses a counter and whose other bits are its length.
 */
class PacketFuzzTest extends FuzzCase {
  private static final int APID = 384;
  private static final List<FrameFormat> FORMATS =
      List.of(
          format(Protocol.TC, 0, true),
          format(Protocol.TC, 0, false),
          format(Protocol.TM, 50, false),
          format(Protocol.AOS, 50, false),
          format(Protocol.USLP, 0, false),
          format(Protocol.USLP, 50, false));

  private static FrameFormat format(Protocol protocol, int length, boolean segmented) {
    return new FrameFormat(
        protocol, 42, length, 0, false, segmented, false, false, 0, Set.of(), false);
  }

  @Override
  protected Stream<byte[]> seeds() {
    return IntStream.range(0, FORMATS.size())
        .mapToObj(index -> seed(index, run(FORMATS.get(index))));
  }

  private static byte[] run(FrameFormat format) {
    boolean spans = format.protocol() != Protocol.TC || format.segmentHeader();
    return Octets.join(
        new PacketWriter(format, APID, true, 50)
                .frames(
                    Octets.random(new Random(1), spans ? 50 : 9),
                    Channel.parse(format.hasMaps() ? "1/0" : "1"),
                    SaParameters.usual(Algorithm.CMAC))
                .stream()
                .map(frame -> seed(frame.length, frame))
                .toArray(byte[][]::new));
  }

  @Override
  protected boolean takes(byte[] input) {
    FrameFormat format = FORMATS.get(choice(input) % FORMATS.size());
    PacketReader reader = new PacketReader(format, APID);
    List<byte[]> packets = new ArrayList<>();
    ByteBuffer in = ByteBuffer.wrap(rest(input));
    for (long counter = 0; in.hasRemaining(); counter++) {
      int prefix = in.get();
      counter += prefix < 0 ? 1 : 0;
      byte[] octets = new byte[Math.min(prefix & 0x7f, in.remaining())];
      in.get(octets);
      try {
        Header header = Headers.read(format, octets, 0, octets.length);
        Result frame = accepted(Frame.read(format, header, octets, true), counter);
        reader.follow(frame);
        packets.addAll(reader.read(frame));
      } catch (BadFrame refused) {
        // The engine would have kept this one from the reader.
      }
    }
    assertThat(packets).allMatch(packet -> packet.length > 0);
    assertThat(isDrawnFrom(input, Octets.join(packets.toArray(byte[][]::new))))
        .as("each octet of each packet came in a frame, once and in order")
        .isTrue();
    return !packets.isEmpty();
  }

  private static boolean isDrawnFrom(byte[] whole, byte[] part) {
    int matched = 0;
    for (int at = 0; at < whole.length && matched < part.length; at++) {
      matched += whole[at] == part[matched] ? 1 : 0;
    }
    return matched == part.length;
  }

  /** What a receiver says of a frame, as far as the reader asks. */
  private static Result accepted(Frame frame, long counter) {
    Map<String, Object> answers =
        Map.of(
            "frame", frame.octets(),
            "dataOffset", frame.header().length(),
            "dataLength", frame.bodyLength(),
            "spi", OptionalInt.of(1),
            "counter", Optional.of(BigInteger.valueOf(counter)));
    Interposer answering = (method, arguments, real) -> requireNonNull(answers.get(method), method);
    return answering.on(Result.class, null);
  }
}
