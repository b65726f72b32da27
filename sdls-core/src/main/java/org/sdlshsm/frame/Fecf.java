package org.sdlshsm.frame;

import java.lang.invoke.MethodHandles;
import java.lang.invoke.VarHandle;
import java.nio.ByteOrder;

/** The Frame Error Control Field: CRC-16, polynomial 0x1021, preset to ones. */
public final class Fecf {
  public static final int LENGTH = 2;

  private static final int PRESET = 0xffff;

  /** The words that are left for the table after folding. */
  private static final int FOLDED = 4;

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

  static int crc(byte[] octets, int offset, int length) {
    int words = length < FOLDED * Long.BYTES ? 0 : length / Long.BYTES;
    int crc = words == 0 ? PRESET : fold(octets, offset, words);
    for (int at = offset + words * Long.BYTES; at < offset + length; at++) {
      crc = ((crc << 8) & 0xffff) ^ TABLE[(crc >> 8) ^ (octets[at] & 0xff)];
    }
    return crc;
  }

  /**
   * The CRC of four or more words. Table look-ups alone would cost as much as a software token's
   * AES-GCM, so the message is first shortened. The polynomial's 16th power is x^256 + x^192 + x^80
   * + 1, so the CRC stays the same if an octet is dropped and added to those 8, 22 and 32 places
   * on.
   */
  private static int fold(byte[] octets, int offset, int words) {
    // The last four words dropped. The preset enters as if one had been, just before the start.
    long back1 = 0;
    long back2 = 0;
    long back3 = 0;
    long back4 = (long) PRESET << 48;
    int crc = 0;
    for (int i = 0; i < words; i++) {
      long word =
          (long) WORD.get(octets, offset + i * Long.BYTES)
              ^ back4
              ^ ((back3 << 16) | (back2 >>> 48))
              ^ back1;
      back4 = back3;
      back3 = back2;
      back2 = back1;
      back1 = word;
      if (i >= words - FOLDED) {
        back1 = 0;
        crc = four((int) (word >>> 32) ^ (crc << 16), 4) ^ four((int) word, 0);
      }
    }
    return crc;
  }

  /** The CRC of four octets followed by {@code zeros} zeros. */
  private static int four(int word, int zeros) {
    return (TABLE[256 * zeros + (word & 0xff)] ^ TABLE[256 * (zeros + 1) + ((word >>> 8) & 0xff)])
        ^ (TABLE[256 * (zeros + 2) + ((word >>> 16) & 0xff)]
            ^ TABLE[256 * (zeros + 3) + (word >>> 24)]);
  }

  private static char[] table() {
    char[] table = new char[256 * Long.BYTES];
    for (int octet = 0; octet < 256; octet++) {
      int crc = octet << 8;
      for (int zeros = 0; zeros < Long.BYTES; zeros++) {
        for (int bit = 0; bit < 8; bit++) {
          crc = ((crc << 1) & 0xffff) ^ ((crc >> 15) * 0x1021);
        }
        table[256 * zeros + octet] = (char) crc;
      }
    }
    return table;
  }
}
