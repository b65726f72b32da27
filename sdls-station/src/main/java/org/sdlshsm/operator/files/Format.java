package org.sdlshsm.operator.files;

import java.nio.ByteBuffer;
import java.util.HexFormat;
import org.sdlshsm.cli.input.HexSplitter;
import org.sdlshsm.cli.input.Splitter;
import org.sdlshsm.frame.FrameFormat;
import org.sdlshsm.operator.split.FrameSplitter;
import org.sdlshsm.operator.split.Framing;

/** How frames lie in a file. */
enum Format {
  RAW("offset"),
  HEX("line");

  private static final int SAMPLE = 4096;
  private static final int SHORTEST_FRAME = 6;

  private final String placeName;

  Format(String placeName) {
    this.placeName = placeName;
  }

  /** What a {@link Piece#place} is in this format. */
  String placeName() {
    return placeName;
  }

  Splitter splitter(FrameFormat link, Framing framing) {
    return this == RAW
        ? new FrameSplitter(framing)
        : new HexSplitter(FrameFormat.longestFrame(link.protocol()));
  }

  /** Whether an input that starts like this is hex text. */
  static boolean looksLikeHex(ByteBuffer start) {
    String text = sample(start);
    long digits = text.chars().filter(HexFormat::isHexDigit).count();
    long others = text.chars().filter(c -> !HexFormat.isHexDigit(c) && !isHexDecor(c)).count();
    return digits >= 2 * SHORTEST_FRAME && others <= digits / 20 && !hasControls(text);
  }

  /** Whether an input that starts like this is not text of any kind. */
  static boolean looksBinary(ByteBuffer start) {
    return hasControls(sample(start));
  }

  private static String sample(ByteBuffer start) {
    ByteBuffer sample = start.slice(start.position(), Math.min(SAMPLE, start.remaining()));
    return HexSplitter.encoding(sample).decode(sample).toString();
  }

  private static boolean isHexDecor(int c) {
    return c == 'x' || c == 'X' || HexSplitter.isSeparator((char) c);
  }

  private static boolean hasControls(String text) {
    return text.chars().anyMatch(c -> c < ' ' && !isHexDecor(c));
  }
}
