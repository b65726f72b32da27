package org.sdlshsm.config;

import java.io.IOException;
import java.io.InputStream;
import java.nio.ByteBuffer;
import java.nio.CharBuffer;
import java.nio.charset.Charset;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import org.sdlshsm.api.ConfigurationException;

/** Reads small text files in the encodings that editors save. */
public final class Texts {
  private Texts() {}

  /**
   * The file's octets, refusing more than {@code limit}. The caller wipes them if they are secret.
   */
  public static byte[] read(Path file, String what, int limit) {
    try (InputStream in = Files.newInputStream(file)) {
      byte[] octets = in.readNBytes(limit + 1);
      if (octets.length > limit) {
        throw new ConfigurationException(
            file
                + ": "
                + what
                + " may have at most "
                + limit
                + " octets; check that this is the right file");
      }
      return octets;
    } catch (NoSuchFileException e) {
      throw new ConfigurationException(
          file + ": " + what + " does not exist; create it, or correct the path", e);
    } catch (IOException e) {
      throw new ConfigurationException(
          file + ": " + what + " cannot be read; check that it is a file that this user may read",
          e);
    }
  }

  /** UTF-8, or UTF-16 in either order, less any byte-order mark. What is neither becomes U+FFFD. */
  public static CharBuffer decode(byte[] octets) {
    Charset charset = StandardCharsets.UTF_8;
    if (octets.length >= 2
        && (octets[0] == 0 || (octets[0] == (byte) 0xfe && octets[1] == (byte) 0xff))) {
      charset = StandardCharsets.UTF_16BE;
    } else if (octets.length >= 2
        && (octets[1] == 0 || (octets[0] == (byte) 0xff && octets[1] == (byte) 0xfe))) {
      charset = StandardCharsets.UTF_16LE;
    }
    CharBuffer text = charset.decode(ByteBuffer.wrap(octets));
    return text.hasRemaining() && text.get(0) == '\uFEFF' ? text.position(1) : text;
  }
}
