package org.sdlshsm.keyloader.split;

import java.io.IOException;
import java.io.OutputStream;
import java.util.HexFormat;

/** How a component or share is written down: upper-case hex, in rows of eight groups of four. */
public final class Form {
  public static final int ROW_OCTETS = 16;

  private static final HexFormat HEX = HexFormat.of().withUpperCase();

  private Form() {}

  /** Writes octets {@code from} to {@code to} in groups, without making a string of them. */
  public static void write(OutputStream out, byte[] octets, int from, int to) throws IOException {
    for (int at = from; at < to; at++) {
      if (at > from && at % 2 == 0) {
        out.write(' ');
      }
      out.write(HEX.toHighHexDigit(octets[at]));
      out.write(HEX.toLowHexDigit(octets[at]));
    }
  }
}
