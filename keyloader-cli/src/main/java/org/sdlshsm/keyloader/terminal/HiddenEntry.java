package org.sdlshsm.keyloader.terminal;

import java.nio.ByteBuffer;
import java.nio.CharBuffer;
import java.nio.charset.StandardCharsets;
import java.util.Arrays;
import java.util.HexFormat;
import org.sdlshsm.keyloader.keyfile.BadInput;
import org.sdlshsm.keyloader.keyfile.HexText;

/** What a custodian has typed so far, in an array that is wiped. */
final class HiddenEntry implements AutoCloseable {
  private final byte[] typed;
  private int length;
  private boolean overflowed;

  HiddenEntry(int longest) {
    this.typed = new byte[longest];
  }

  void press(int key) {
    if (key == Keyboard.ERASE_ALL) {
      length = 0;
      overflowed = false;
    } else if (key == Keyboard.ERASE) {
      eraseOne();
    } else if (length < typed.length) {
      typed[length++] = (byte) key;
    } else {
      overflowed = true;
    }
  }

  /** Separators go with the digit before them, so that each press lowers the count shown. */
  private void eraseOne() {
    while (length > 0 && (typed[length - 1] == ' ' || typed[length - 1] == '-')) {
      length--;
    }
    length = Math.max(0, length - 1);
  }

  boolean isEmpty() {
    return length == 0;
  }

  /** The hex digits, less the zero of each {@code 0x}. */
  int digits() {
    int digits = 0;
    for (int at = 0; at < length; at++) {
      boolean prefix =
          typed[at] == '0' && at + 1 < length && Character.toLowerCase(typed[at + 1]) == 'x';
      digits += HexFormat.isHexDigit(typed[at]) && !prefix ? 1 : 0;
    }
    return digits;
  }

  /** Returns the octets, which the caller wipes. */
  byte[] parse(String what) throws BadInput {
    if (overflowed) {
      throw new BadInput(
          what + " has more than " + typed.length + " characters; type only its digits");
    }
    CharBuffer text = StandardCharsets.UTF_8.decode(ByteBuffer.wrap(typed, 0, length));
    try {
      return HexText.parse(text, what);
    } finally {
      Arrays.fill(text.array(), '\0');
    }
  }

  @Override
  public void close() {
    Arrays.fill(typed, (byte) 0);
  }
}
