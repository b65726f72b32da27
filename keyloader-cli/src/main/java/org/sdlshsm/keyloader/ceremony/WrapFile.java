package org.sdlshsm.keyloader.ceremony;

import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.InputStream;
import java.nio.CharBuffer;
import java.util.Arrays;
import java.util.Base64;
import java.util.List;
import java.util.Optional;
import java.util.regex.Pattern;
import java.util.stream.IntStream;
import org.sdlshsm.cli.CommandException;
import org.sdlshsm.keyloader.keyfile.BadInput;
import org.sdlshsm.keyloader.keyfile.Encodings;
import org.sdlshsm.keyloader.keyfile.HexText;

/** A file of RSA wraps, back to back: raw, as {@code openssl} writes them, or in base64 or hex. */
final class WrapFile {
  private static final int LIMIT = 16 << 10;
  private static final Pattern BASE64 = Pattern.compile("[A-Za-z0-9+/=\\s]++");

  private WrapFile() {}

  static List<byte[]> read(String name, InputStream in, int wrapLength) throws IOException {
    byte[] content = in.readNBytes(LIMIT + 1);
    if (content.length > LIMIT) {
      throw CommandException.wrongInput(
          name + " is larger than " + (LIMIT >> 10) + " KiB; check that it is the wrapped key");
    }
    byte[] octets = fromText(content).orElse(content);
    if (octets.length == 0 || octets.length % wrapLength != 0) {
      throw CommandException.wrongInput(
          name
              + " holds "
              + octets.length
              + " octets, but a key wrapped under this transport key has "
              + wrapLength
              + "; check that it is the wrapped key, and was copied unchanged");
    }
    return IntStream.range(0, octets.length / wrapLength)
        .mapToObj(i -> Arrays.copyOfRange(octets, i * wrapLength, (i + 1) * wrapLength))
        .toList();
  }

  /** Hundreds of random octets are never all hex digits, nor all base64. */
  private static Optional<byte[]> fromText(byte[] content) {
    CharBuffer text = Encodings.decode(content);
    try {
      return Optional.of(HexText.parse(text, "it"));
    } catch (BadInput notHex) {
      return BASE64.matcher(text).matches() ? fromBase64(text.toString()) : Optional.empty();
    }
  }

  /** Two encoded files may have been joined, padding and all. */
  private static Optional<byte[]> fromBase64(String text) {
    ByteArrayOutputStream octets = new ByteArrayOutputStream();
    try {
      for (String run : text.split("=", -1)) {
        octets.writeBytes(Base64.getMimeDecoder().decode(run.strip()));
      }
      return Optional.of(octets.toByteArray());
    } catch (IllegalArgumentException e) {
      return Optional.empty();
    }
  }
}
