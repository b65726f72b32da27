package org.sdlshsm.scps.tunnel;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.Arrays;
import java.util.stream.Stream;
import org.sdlshsm.scps.protocol.Packet;
import org.sdlshsm.scps.protocol.Refusal;
import org.sdlshsm.testing.FuzzCase;
import org.sdlshsm.testing.Octets;

/** A UDP datagram is refused, or is exactly what we would have written. */
class EnvelopeFuzzTest extends FuzzCase {
  @Override
  protected Stream<byte[]> seeds() {
    return Stream.of(
        Octets.hex("1463 0000000000000001 c0000202 c0000201 1101"),
        Arrays.copyOf(Octets.hex("1663"), 50));
  }

  @Override
  protected boolean takes(byte[] input) {
    try {
      Packet packet = Envelope.read(input);
      assertThat(Envelope.write(packet)).isEqualTo(input);
      assertThat(packet.addresses().toString()).contains(" to ");
      return true;
    } catch (Refusal e) {
      return false;
    }
  }
}
