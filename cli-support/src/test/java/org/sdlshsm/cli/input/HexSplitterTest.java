package org.sdlshsm.cli.input;

import static org.assertj.core.api.Assertions.assertThat;

import java.nio.ByteBuffer;
import java.nio.charset.Charset;
import java.nio.charset.StandardCharsets;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.stream.Stream;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;
import org.sdlshsm.testing.Octets;

class HexSplitterTest {
  static final int LONGEST = 8;

  private static final String MARK = Character.toString(0xfeff);

  @ParameterizedTest
  @ValueSource(
      strings = {
        "002aff\n10b0\n",
        "002AFF\r\n\r\n  \t\r\n10B0",
        "002aff\r10b0\r",
        " 00 2a ff \n10\tb0\n",
        "0x002aff\n0X10B0\n",
        "0x00, 0x2a, 0xff,\n10:b0\n",
        "002\u00a0aff\n10b0\n\u001a"
      })
  void readsHexAsPeopleSaveIt(String text) {
    List<byte[]> files = new ArrayList<>();
    for (String name : List.of("UTF-8", "UTF-16LE", "UTF-16BE")) {
      files.add(text.getBytes(Charset.forName(name)));
      files.add((MARK + text).getBytes(Charset.forName(name)));
    }
    files.add((MARK + text).getBytes(Charset.forName("UTF-32LE")));
    for (byte[] file : files) {
      for (int chunk : new int[] {1, 3, 999}) {
        List<Piece> pieces = split(file, chunk);
        assertThat(good(pieces)).containsExactly("002aff", "10b0");
        assertThat(pieces).hasSize(2);
      }
    }
  }

  @ParameterizedTest
  @CsvSource({
    "00zz, has 'z' in column 3",
    "002, odd number",
    "0x1 0x2, two digits",
    "0x, two digits",
    "10x20, has 'x'",
    "000102030405060708, limit of 8 octets"
  })
  void rejectsABadLineByItsNumberAndGoesOn(String line, String reason) {
    List<Piece> pieces =
        split(("01\r\n\r\n" + line + "\r\n02").getBytes(StandardCharsets.UTF_8), 2);
    assertThat(good(pieces)).containsExactly("01", "02");
    assertThat(pieces.stream().map(Piece::place)).containsExactly(1L, 3L, 4L);
    assertThat(pieces.get(1).fault().reason()).startsWith("line 3 ").contains(reason);
  }

  /** Feeds {@code file} a chunk at a time to a splitter of short lines. */
  static List<Piece> split(byte[] file, int chunk) {
    Splitter splitter = new HexSplitter(LONGEST);
    List<Piece> pieces = new ArrayList<>();
    ByteBuffer rest = ByteBuffer.wrap(file);
    do {
      ByteBuffer part = rest.slice().limit(Math.min(chunk, rest.remaining()));
      rest.position(rest.position() + part.remaining());
      splitter.feed(part, rest.hasRemaining() ? Splitter.Flow.PAUSED : Splitter.Flow.ENDED);
      Stream.generate(splitter::next).takeWhile(Objects::nonNull).forEach(pieces::add);
    } while (rest.hasRemaining());
    return pieces;
  }

  private static List<String> good(List<Piece> pieces) {
    return pieces.stream()
        .filter(piece -> piece.fault() == null)
        .map(piece -> Octets.hex(piece.octets()))
        .toList();
  }
}
