package org.sdlshsm.scps.tunnel;

import java.nio.ByteBuffer;
import java.util.Arrays;
import org.sdlshsm.scps.protocol.Packet;
import org.sdlshsm.scps.protocol.Refusal;
import org.sdlshsm.scps.sa.Address;
import org.sdlshsm.scps.sa.AddressPair;

/**
 * Carries N-UNITDATA in a UDP datagram, as the convergence layer of D3.3: the format and the IP
 * version in 4 bits each, protocol 99, the timestamp, the destination, the source, and the PDU.
 */
final class Envelope {
  private static final byte OVER_IPV4 = 0x14;
  private static final byte OVER_IPV6 = 0x16;
  private static final byte SCPS_SP = 99;
  private static final int BEFORE_ADDRESSES = 2 + Long.BYTES;

  private Envelope() {}

  static byte[] write(Packet packet) {
    AddressPair addresses = packet.addresses();
    ByteBuffer out =
        ByteBuffer.allocate(BEFORE_ADDRESSES + addresses.length() + packet.pdu().length);
    out.put(addresses.source().length() == Address.IPV4 ? OVER_IPV4 : OVER_IPV6)
        .put(SCPS_SP)
        .putLong(packet.timestamp());
    addresses.write(out);
    return out.put(packet.pdu()).array();
  }

  static Packet read(byte[] datagram) throws Refusal {
    int form = datagram.length == 0 ? 0 : datagram[0];
    int addressLength = form == OVER_IPV4 ? Address.IPV4 : Address.IPV6;
    if ((form != OVER_IPV4 && form != OVER_IPV6)
        || datagram.length < BEFORE_ADDRESSES + 2 * addressLength) {
      throw new Refusal(
          Refusal.Cause.MALFORMED,
          "the datagram is not in the tunnel's format 1; check who sends to listen, and its"
              + " version");
    }
    // 4.6.1. Nothing unprotected passes into the enclave.
    if (datagram[1] != SCPS_SP) {
      throw new Refusal(
          Refusal.Cause.MALFORMED, "the datagram is not of protocol 99, so it is unprotected");
    }
    ByteBuffer in = ByteBuffer.wrap(datagram).position(2);
    long timestamp = in.getLong();
    AddressPair addresses = AddressPair.read(in, addressLength);
    return new Packet(
        addresses, timestamp, Arrays.copyOfRange(datagram, in.position(), datagram.length));
  }
}
