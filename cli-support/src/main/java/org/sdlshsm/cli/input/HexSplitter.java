package org.sdlshsm.cli.input;

import java.nio.ByteBuffer;
import java.nio.CharBuffer;
import java.nio.charset.Charset;
import java.nio.charset.CharsetDecoder;
import java.nio.charset.CodingErrorAction;
import java.nio.charset.StandardCharsets;
import java.util.Arrays;
import java.util.HexFormat;
import org.jspecify.annotations.Nullable;
import org.sdlshsm.frame.BadFrame;

/** Reads a frame from each line of hex text, in UTF-8, UTF-16 or UTF-32. */
public final class HexSplitter implements Splitter {
  private static final int LONGEST_MARK = 4;
  private static final char BYTE_ORDER_MARK = 0xfeff;
  private static final char DOS_END_OF_FILE = 0x1a;

  private final byte[] frame;
  private final CharBuffer text = CharBuffer.allocate(8192).flip();
  private ByteBuffer undecoded = ByteBuffer.allocate(0);
  private @Nullable CharsetDecoder decoder;
  private boolean ended;

  private long line = 1;
  private long column;
  private boolean afterReturn;
  private int digits;

  /** The count of digits at the last separator, and whether {@code 0x} came after that. */
  private int groupStart;

  private boolean prefixed;
  private @Nullable String problem;

  /** A splitter that refuses lines of more than {@code longest} octets. */
  public HexSplitter(int longest) {
    this.frame = new byte[longest];
  }

  /** The encoding that the first octets show, by a byte-order mark or by where their zeros are. */
  public static Charset encoding(ByteBuffer start) {
    if (start.remaining() < LONGEST_MARK) {
      return StandardCharsets.UTF_8;
    }
    int first = start.getInt(start.position());
    if (first == 0xfffe0000 || first == 0x0000feff) {
      return Charset.forName("UTF-32");
    }
    if (first >>> 16 == 0xfffe || first >>> 16 == 0xfeff) {
      return StandardCharsets.UTF_16;
    }
    if (first != 0 && (first & 0x80ff80ff) == 0) {
      return StandardCharsets.UTF_16LE;
    }
    return first != 0 && (first & 0xff80ff80) == 0
        ? StandardCharsets.UTF_16BE
        : StandardCharsets.UTF_8;
  }

  @Override
  public void feed(ByteBuffer octets, Flow flow) {
    int needed = undecoded.remaining() + octets.remaining();
    undecoded =
        needed > undecoded.capacity()
            ? ByteBuffer.allocate(needed).put(undecoded)
            : undecoded.compact();
    undecoded.put(octets).flip();
    ended = flow == Flow.ENDED;
  }

  @Override
  public @Nullable Piece next() {
    while (text.hasRemaining() || decodeMore()) {
      char c = text.get();
      boolean secondHalf = afterReturn && c == '\n';
      afterReturn = c == '\r';
      if (c != '\r' && c != '\n') {
        take(c);
      } else if (!secondHalf) {
        Piece piece = endLine();
        if (piece != null) {
          return piece;
        }
      }
    }
    return ended ? endLine() : null;
  }

  private boolean decodeMore() {
    if (decoder == null) {
      if (undecoded.remaining() < LONGEST_MARK && !ended) {
        return false;
      }
      decoder = encoding(undecoded).newDecoder().onMalformedInput(CodingErrorAction.REPLACE);
    }
    decoder.decode(undecoded, text.clear(), ended);
    return text.flip().hasRemaining();
  }

  private void take(char c) {
    column++;
    if (problem != null) {
      return;
    }
    if (!HexFormat.isHexDigit(c)) {
      takeOther(c);
    } else if (digits == 2 * frame.length) {
      problem =
          "is longer than the protocol's limit of "
              + frame.length
              + " octets; put one frame on each line";
    } else {
      int at = digits++ >> 1;
      frame[at] = (byte) (frame[at] << 4 | HexFormat.fromHexDigit(c));
    }
  }

  private void takeOther(char c) {
    if ((c == 'x' || c == 'X') && !prefixed && digits == groupStart + 1 && lastDigit() == 0) {
      digits--;
      frame[digits >> 1] >>= 4;
      prefixed = true;
    } else if (isSeparator(c)) {
      endGroup();
    } else {
      String shown = c > ' ' && c < 0x7f ? "'" + c + "'" : "U+%04X".formatted((int) c);
      problem = "is not hex: it has " + shown + " in column " + column;
    }
  }

  private int lastDigit() {
    return frame[(digits - 1) >> 1] & 0xf;
  }

  /** What may stand between digits. A mark can start any line of files that were joined. */
  public static boolean isSeparator(char c) {
    return Character.isWhitespace(c)
        || Character.isSpaceChar(c)
        || c == ','
        || c == ':'
        || c == BYTE_ORDER_MARK
        || c == DOS_END_OF_FILE;
  }

  private void endGroup() {
    // 0x1 0x2 means two octets, and joining the digits would make one.
    if (problem == null && prefixed && (digits == groupStart || digits % 2 + groupStart % 2 != 0)) {
      problem = "has a 0x that whole octets do not follow; write each octet with two digits";
    }
    groupStart = digits;
    prefixed = false;
  }

  private @Nullable Piece endLine() {
    endGroup();
    if (problem == null && digits % 2 != 0) {
      problem = "has an odd number of hex digits, " + digits;
    }
    Piece piece = null;
    if (problem != null) {
      piece = new Piece(line, new byte[0], BadFrame.malformed("line " + line + " " + problem));
    } else if (digits > 0) {
      piece = new Piece(line, Arrays.copyOf(frame, digits / 2), null);
    }
    line++;
    column = 0;
    digits = 0;
    groupStart = 0;
    problem = null;
    return piece;
  }
}
