package org.sdlshsm.ep.transport;

import static org.assertj.core.api.Assertions.assertThat;

import java.nio.ByteBuffer;
import java.util.Set;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.sdlshsm.api.Protocol;
import org.sdlshsm.frame.BadFrame;
import org.sdlshsm.frame.Channel;
import org.sdlshsm.frame.Frame;
import org.sdlshsm.frame.FrameFormat;
import org.sdlshsm.frame.Headers;
import org.sdlshsm.sa.Algorithm;
import org.sdlshsm.sa.SaParameters;

class ClcwFramesTest {
  @ParameterizedTest
  @CsvSource({"TM, 80", "AOS, 80", "USLP, 80", "USLP, 0"})
  void ownTelemetryHasAClcwAndItsLinksLength(Protocol protocol, int length) throws BadFrame {
    FrameFormat format =
        new FrameFormat(
            protocol,
            42,
            length,
            0,
            true,
            false,
            protocol == Protocol.AOS,
            false,
            0,
            Set.of(),
            false);
    SaParameters gcm = SaParameters.usual(Algorithm.GCM);

    byte[] octets =
        PacketWriter.withClcw(format, 1).frames(new byte[8], new Channel(0, 0), gcm).get(0);

    Frame frame = Frame.read(format, Headers.read(format, octets, 0, octets.length), octets, false);
    frame.requireSecuredLength(gcm.overhead().total());
    assertThat(frame.hasOcf()).isTrue();
    assertThat(ByteBuffer.wrap(octets).getInt(octets.length - 6)).isEqualTo(0x01000000);
  }
}
