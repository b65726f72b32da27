package org.sdlshsm.operator;

import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.sdlshsm.testing.Octets;
import org.sdlshsm.testing.Oracle;

/** Plain frames of spacecraft 42, built without the product's code. */
public final class Frames {
  private Frames() {}

  public static byte[] tc(int vc, byte[] data, boolean fecf) {
    int last = 5 + data.length + (fecf ? 2 : 0) - 1;
    return finish(octets(0, 42, vc << 2 | last >> 8, last, 0), data, fecf);
  }

  /** A TC frame on channel 0 whose data is its serial number. */
  public static byte[] tc(int serial) {
    return tc(0, ByteBuffer.allocate(4).putInt(serial).array(), true);
  }

  public static byte[] tm(int vc, byte[] data, boolean fecf) {
    return finish(octets(0x02, 0xa0 | vc << 1, 0, 0, 0x18, 0), data, fecf);
  }

  public static byte[] aos(int vc, byte[] data, boolean fecf) {
    return finish(octets(0x4a, 0x80 | vc, 0, 0, 0, 0), data, fecf);
  }

  public static byte[] uslp(byte[] data, boolean fecf) {
    int last = 7 + data.length + (fecf ? 2 : 0) - 1;
    return finish(octets(0xc0, 0x02, 0xa0, 0, last >> 8, last, 0), data, fecf);
  }

  public static byte[] truncated(byte[] data) {
    return finish(octets(0xc0, 0x02, 0xa0, 1), data, false);
  }

  /** The frame with one octet changed, and its FECF made right again. */
  public static byte[] altered(byte[] frame, int at) {
    byte[] start = Arrays.copyOf(frame, frame.length - 2);
    start[at] ^= 1;
    return finish(start, new byte[0], true);
  }

  /** TC frames with serial numbers {@code from} to {@code to}, exclusive, back to back. */
  public static byte[] run(int from, int to) {
    return Octets.join(IntStream.range(from, to).mapToObj(Frames::tc).toArray(byte[][]::new));
  }

  public static String lines(byte[]... frames) {
    return Arrays.stream(frames).map(f -> Octets.hex(f) + "\n").collect(Collectors.joining());
  }

  private static byte[] finish(byte[] header, byte[] data, boolean fecf) {
    byte[] start = Octets.join(header, data);
    int crc = Oracle.crc(start, start.length);
    return fecf ? Octets.join(start, octets(crc >> 8, crc)) : start;
  }

  private static byte[] octets(int... values) {
    byte[] octets = new byte[values.length];
    for (int i = 0; i < values.length; i++) {
      octets[i] = (byte) values[i];
    }
    return octets;
  }
}
