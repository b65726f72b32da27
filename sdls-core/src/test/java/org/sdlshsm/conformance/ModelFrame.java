package org.sdlshsm.conformance;

import java.nio.ByteBuffer;
import org.sdlshsm.testing.Octets;
import org.sdlshsm.testing.Oracle;

/**
 * What a user sends, apart from any security.
 *
 * @param fill the octets that CBC adds to the data
 */
record ModelFrame(ModelHeader header, byte[] data, int fill, byte[] ocf, boolean fecf) {
  int tail() {
    return ocf.length + (fecf ? 2 : 0);
  }

  /** The header that goes with a body of this length. */
  byte[] headerFor(int body) {
    return header.octets(header.length() + body + tail());
  }

  /** The whole frame around a body. */
  byte[] around(byte[] body) {
    byte[] frame = Octets.join(headerFor(body.length), body, ocf, new byte[fecf ? 2 : 0]);
    return fecf ? withCrc(frame) : frame;
  }

  /** Makes the last two octets the CRC of the others. */
  static byte[] withCrc(byte[] frame) {
    ByteBuffer.wrap(frame).putShort(frame.length - 2, (short) Oracle.crc(frame, frame.length - 2));
    return frame;
  }
}
