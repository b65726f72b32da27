package org.sdlshsm.frame;

import java.lang.invoke.MethodHandles;
import java.lang.invoke.VarHandle;
import java.nio.ByteOrder;

/** The Frame Error Control Field: CRC-16, polynomial 0x1021, preset to ones. */
public final class Fecf {
  public static final int LENGTH = 2;

  private static final int STRIDE = 16;
  private static final VarHandle WORD =
      MethodHandles.byteArrayViewVarHandle(long[].class, ByteOrder.BIG_ENDIAN);

  /** Entry {@code 256 * n + b} is the CRC of octet {@code b} followed by {@code n} zeros. */
  private static final char[] TABLE = table();

  private Fecf() {}

  /** Whether the frame at {@code offset} ends in its own CRC. */
  public static boolean holds(byte[] octets, int offset, int length) {
    return length > LENGTH && crc(octets, offset, length) == 0;
  }

  /** Fills the frame's last two octets. */
  public static void write(byte[] frame) {
    int crc = crc(frame, 0, frame.length - LENGTH);
    frame[frame.length - 2] = (byte) (crc >> 8);
    frame[frame.length - 1] = (byte) crc;
  }

  // Sixteen octets a step: an octet at a time costs several times a software token's AES-GCM.
  static int crc(byte[] octets, int offset, int length) {
    int crc = 0xffff;
    int at = offset;
    int end = offset + length;
    for (; at + STRIDE <= end; at += STRIDE) {
      long first = (long) WORD.get(octets, at);
      int rest = four((int) first, 8) ^ eight((long) WORD.get(octets, at + 8));
      crc = rest ^ four((int) (first >>> 32) ^ (crc << 16), 12);
    }
    for (; at < end; at++) {
      crc = ((crc << 8) & 0xffff) ^ TABLE[(crc >> 8) ^ (octets[at] & 0xff)];
    }
    return crc;
  }

  private static int eight(long word) {
    return four((int) (word >>> 32), 4) ^ four((int) word, 0);
  }

  /** The CRC of four octets followed by {@code zeros} zeros. */
  private static int four(int word, int zeros) {
    return (TABLE[256 * zeros + (word & 0xff)] ^ TABLE[256 * (zeros + 1) + ((word >>> 8) & 0xff)])
        ^ (TABLE[256 * (zeros + 2) + ((word >>> 16) & 0xff)]
            ^ TABLE[256 * (zeros + 3) + (word >>> 24)]);
  }

  private static char[] table() {
    char[] table = new char[256 * STRIDE];
    for (int octet = 0; octet < 256; octet++) {
      int crc = octet << 8;
      for (int zeros = 0; zeros < STRIDE; zeros++) {
        for (int bit = 0; bit < 8; bit++) {
          crc = ((crc << 1) & 0xffff) ^ ((crc >> 15) * 0x1021);
        }
        table[256 * zeros + octet] = (char) crc;
      }
    }
    return table;
  }
}
