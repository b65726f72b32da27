package org.sdlshsm.keyloader.ceremony;

import java.io.IOException;
import java.io.InputStream;
import java.nio.CharBuffer;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import org.sdlshsm.cli.CommandException;
import org.sdlshsm.cli.Text;
import org.sdlshsm.keyloader.keyfile.BadInput;
import org.sdlshsm.keyloader.keyfile.Encodings;
import org.sdlshsm.keyloader.keyfile.HexText;

/** Components or shares from a pipe or a file, one a line. */
final class Lines {
  private static final int LIMIT = 64 << 10;

  private record Line(int number, CharBuffer text) {}

  private Lines() {}

  /** Reads to the end, since a line too many would mean that the key is another. */
  static void read(InputStream in, Assembly assembly) throws IOException {
    byte[] buffer = new byte[LIMIT + 1];
    byte[] octets = Arrays.copyOf(buffer, 0);
    CharBuffer text = CharBuffer.allocate(0);
    try {
      octets = Arrays.copyOf(buffer, in.readNBytes(buffer, 0, buffer.length));
      if (octets.length > LIMIT) {
        throw CommandException.wrongInput(
            "standard input has more than "
                + (LIMIT >> 10)
                + " KiB; give it only the "
                + assembly.noun()
                + "s");
      }
      text = Encodings.decode(octets);
      List<Line> lines = split(text);
      if (lines.size() != assembly.count()) {
        throw CommandException.wrongInput(
            "standard input has "
                + Text.count(lines.size(), "line")
                + " for "
                + Text.count(assembly.count(), assembly.noun())
                + "; give each on one line, and start any other line with #");
      }
      lines.forEach(line -> add(line, assembly));
    } finally {
      Arrays.fill(buffer, (byte) 0);
      Arrays.fill(octets, (byte) 0);
      Arrays.fill(text.array(), '\0');
    }
  }

  /** The lines that are neither blank nor comments. */
  private static List<Line> split(CharBuffer text) {
    List<Line> lines = new ArrayList<>();
    int start = 0;
    int number = 1;
    for (int at = 0; at <= text.length(); at++) {
      if (at < text.length() && text.charAt(at) != '\n' && text.charAt(at) != '\r') {
        continue;
      }
      CharBuffer line = text.subSequence(start, at);
      if (line.chars().filter(c -> c > ' ' && !Character.isSpaceChar(c)).findFirst().orElse('#')
          != '#') {
        lines.add(new Line(number, line));
      }
      boolean crLf =
          at + 1 < text.length() && text.charAt(at) == '\r' && text.charAt(at + 1) == '\n';
      number += crLf ? 0 : 1;
      start = at + 1;
    }
    return lines;
  }

  private static void add(Line line, Assembly assembly) {
    byte[] octets = new byte[0];
    try {
      octets = HexText.parse(line.text(), "the " + assembly.noun());
      assembly.add(assembly.check(octets), octets);
    } catch (BadInput e) {
      throw CommandException.wrongInput(
          "standard input, line " + line.number() + ": " + e.getMessage() + ". Nothing was loaded");
    } finally {
      Arrays.fill(octets, (byte) 0);
    }
  }
}
