package org.sdlshsm.keyloader.keyfile;

import java.nio.ByteBuffer;
import java.nio.CharBuffer;
import java.nio.charset.Charset;
import java.nio.charset.CharsetDecoder;
import java.nio.charset.CoderResult;
import java.nio.charset.CodingErrorAction;
import java.nio.charset.StandardCharsets;
import java.util.Arrays;
import java.util.HexFormat;
import java.util.Optional;

/** Turns a file into text, whatever it was saved as. */
public final class Encodings {
  private static final Charset UTF_32LE = Charset.forName("UTF-32LE");
  private static final Charset UTF_32BE = Charset.forName("UTF-32BE");

  /** Every cell that matters is ASCII, so one legacy code page serves for all. */
  private static final Charset LEGACY = Charset.forName("windows-1252");

  private Encodings() {}

  /** Returns the text, whose array the caller wipes. A byte-order mark is left out. */
  public static CharBuffer decode(byte[] octets) {
    CharBuffer text = CharBuffer.allocate(octets.length);
    lenient(charset(octets)).decode(ByteBuffer.wrap(octets), text, true);
    text.flip();
    while (text.hasRemaining() && text.charAt(0) == '\ufeff') {
      text.get();
    }
    return text;
  }

  static Charset charset(byte[] octets) {
    return wideCharset(octets)
        .orElseGet(
            () -> startsWith(octets, "efbbbf") || isUtf8(octets) ? StandardCharsets.UTF_8 : LEGACY);
  }

  private static boolean isUtf8(byte[] octets) {
    CharsetDecoder decoder = StandardCharsets.UTF_8.newDecoder();
    ByteBuffer rest = ByteBuffer.wrap(octets);
    CharBuffer part = CharBuffer.allocate(8192);
    CoderResult result;
    do {
      result = decoder.decode(rest, part.clear(), true);
    } while (result.isOverflow());
    Arrays.fill(part.array(), '\0');
    return !result.isError();
  }

  /** Names the files that people most often give in place of CSV. */
  static void refuseKnownBinaries(byte[] octets) throws BadInput {
    if (startsWith(octets, "504b0304") || startsWith(octets, "d0cf11e0")) {
      throw new BadInput("it is a workbook or an archive, not text; save the sheet as CSV");
    }
    if (startsWith(octets, "1f8b08")) {
      throw new BadInput("it is compressed; pipe it through gunzip, and import -");
    }
  }

  static CharsetDecoder lenient(Charset charset) {
    return charset
        .newDecoder()
        .onMalformedInput(CodingErrorAction.REPLACE)
        .onUnmappableCharacter(CodingErrorAction.REPLACE);
  }

  private static Optional<Charset> wideCharset(byte[] octets) {
    if (startsWith(octets, "fffe0000")) {
      return Optional.of(UTF_32LE);
    }
    if (startsWith(octets, "0000feff")) {
      return Optional.of(UTF_32BE);
    }
    if (startsWith(octets, "fffe") || mostlyZero(octets, 1)) {
      return Optional.of(StandardCharsets.UTF_16LE);
    }
    if (startsWith(octets, "feff") || mostlyZero(octets, 0)) {
      return Optional.of(StandardCharsets.UTF_16BE);
    }
    return Optional.empty();
  }

  /** Unmarked UTF-16 shows in the high octets of its ASCII. */
  private static boolean mostlyZero(byte[] octets, int parity) {
    int balance = 0;
    for (int at = 0; at < octets.length; at++) {
      if (octets[at] == 0) {
        balance += at % 2 == parity ? 1 : -1;
      }
    }
    return balance > octets.length / 4;
  }

  private static boolean startsWith(byte[] octets, String hex) {
    byte[] mark = HexFormat.of().parseHex(hex);
    return octets.length >= mark.length
        && Arrays.equals(octets, 0, mark.length, mark, 0, mark.length);
  }
}
