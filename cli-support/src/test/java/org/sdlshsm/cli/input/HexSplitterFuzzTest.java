package org.sdlshsm.cli.input;

import static org.assertj.core.api.Assertions.assertThat;
import static org.sdlshsm.cli.input.HexSplitterTest.LONGEST;
import static org.sdlshsm.cli.input.HexSplitterTest.split;

import java.nio.charset.Charset;
import java.util.List;
import java.util.stream.Stream;
import org.sdlshsm.testing.FuzzCase;
import org.sdlshsm.testing.Octets;

/** Text gives the same pieces however it is cut, and no frame passes the limit. */
class HexSplitterFuzzTest extends FuzzCase {
  @Override
  protected Stream<byte[]> seeds() {
    String text = "002aff\r\n\r\n0x00, 0x2a\r10:B0 \n0x1 zz\n000102030405060708";
    return Stream.of("UTF-8", "UTF-16", "UTF-16LE", "X-UTF-32LE-BOM")
        .map(name -> seed(2, text.getBytes(Charset.forName(name))));
  }

  @Override
  protected boolean takes(byte[] input) {
    List<Piece> whole = split(rest(input), Integer.MAX_VALUE);
    assertThat(shown(split(rest(input), 1 + choice(input)))).isEqualTo(shown(whole));
    assertThat(whole)
        .allMatch(piece -> (piece.fault() == null) == (piece.octets().length > 0))
        .allMatch(piece -> piece.octets().length <= LONGEST);
    return whole.stream().anyMatch(piece -> piece.fault() == null);
  }

  private static List<String> shown(List<Piece> pieces) {
    return pieces.stream()
        .map(piece -> piece.place() + " " + Octets.hex(piece.octets()) + " " + piece.fault())
        .toList();
  }
}
