package org.sdlshsm.keyloader.keyfile;

import java.io.IOException;
import java.io.InputStream;
import java.util.Arrays;

/** Reads a whole file or pipe, leaving no stray copy on the heap. */
final class FileOctets {
  /** Twice what 65,536 of the longest keys take, grouped, with check values, in UTF-16. */
  static final int LIMIT = 64 << 20;

  private FileOctets() {}

  /** Returns the octets, which the caller wipes. */
  static byte[] read(InputStream in) throws IOException, BadInput {
    byte[] buffer = new byte[8192];
    try {
      int length = in.readNBytes(buffer, 0, buffer.length);
      while (length == buffer.length) {
        if (length > LIMIT) {
          throw new BadInput(
              "it is larger than " + (LIMIT >> 20) + " MiB; check that it is the key list");
        }
        byte[] full = buffer;
        buffer = Arrays.copyOf(full, Math.min(2 * length, LIMIT + 1));
        Arrays.fill(full, (byte) 0);
        length += in.readNBytes(buffer, length, buffer.length - length);
      }
      return Arrays.copyOf(buffer, length);
    } finally {
      Arrays.fill(buffer, (byte) 0);
    }
  }
}
