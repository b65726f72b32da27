package org.sdlshsm.keyloader.keyfile;

import java.util.Arrays;
import java.util.HexFormat;

/** Hex as people write it: in either case, whole or in groups, with or without {@code 0x}. */
public final class HexText {
  private static final String SEPARATORS = "-:_,\u2010\u2011\u2013";
  private static final int SHORTEST_KEY_DIGITS = 32;

  /** A damaged key has fewer digits than a whole one. */
  private static final int SUSPICIOUS_DIGITS = SHORTEST_KEY_DIGITS * 3 / 4;

  private HexText() {}

  /** Returns the octets, which the caller wipes. Messages call the text {@code what}. */
  public static byte[] parse(CharSequence text, String what) throws BadInput {
    byte[] digits = new byte[text.length()];
    try {
      int count = digits(text, digits, what);
      if (count % 2 != 0) {
        throw new BadInput(
            what + " has " + count + " hex digits, an odd number; look for a lost digit");
      }
      byte[] octets = new byte[count / 2];
      for (int i = 0; i < octets.length; i++) {
        octets[i] = (byte) (digits[2 * i] << 4 | digits[2 * i + 1]);
      }
      return octets;
    } finally {
      Arrays.fill(digits, (byte) 0);
    }
  }

  /** Whether the text has a run of hex that is about as long as a key. */
  static boolean mayHoldKey(CharSequence text) {
    int run = 0;
    for (int at = 0; at < text.length() && run < SUSPICIOUS_DIGITS; at++) {
      char c = text.charAt(at);
      if (HexFormat.isHexDigit(c)) {
        run++;
      } else if (!isSeparator(c) && c != 'x' && c != 'X') {
        run = 0;
      }
    }
    return run == SUSPICIOUS_DIGITS;
  }

  private static int digits(CharSequence text, byte[] digits, String what) throws BadInput {
    int count = 0;
    int at = 0;
    while (at < text.length()) {
      if (isSeparator(text.charAt(at))) {
        at++;
        continue;
      }
      boolean prefixed = isPrefix(text, at);
      int before = count;
      for (at += prefixed ? 2 : 0; at < text.length() && !isSeparator(text.charAt(at)); at++) {
        if (!HexFormat.isHexDigit(text.charAt(at))) {
          throw new BadInput(
              "character " + (at + 1) + " of " + what + " is not a hex digit; use 0-9 and a-f");
        }
        digits[count++] = (byte) HexFormat.fromHexDigit(text.charAt(at));
      }
      // Joining 0x1 0x2 would give 12, where 0102 is meant.
      if (prefixed && count - before == 1) {
        throw new BadInput(what + " has a 0x with one digit; write each octet with two");
      }
    }
    return count;
  }

  private static boolean isPrefix(CharSequence text, int at) {
    return at + 1 < text.length()
        && text.charAt(at) == '0'
        && Character.toLowerCase(text.charAt(at + 1)) == 'x';
  }

  private static boolean isSeparator(char c) {
    return Cells.isSpace(c) || SEPARATORS.indexOf(c) >= 0;
  }
}
