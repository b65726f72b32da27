package org.sdlshsm.keyloader.keyfile;

import java.nio.CharBuffer;
import java.util.Arrays;
import java.util.HexFormat;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.IntStream;
import org.sdlshsm.cli.KeyIds;
import org.sdlshsm.cli.Text;
import org.sdlshsm.keys.KeyType;

/** What one cell of a key list may hold, and what spreadsheets do to it. */
final class Cells {
  /** Two zeros at most after a point, since {@code 1.000} may be a thousand. */
  private static final Pattern DECIMAL_ID = Pattern.compile("0*(\\d{1,5})(?:[.,]00?)?");

  private static final Pattern HEX_ID = Pattern.compile("0[xX]0*(\\p{XDigit}{1,4})");
  private static final Pattern GROUPED_ID = Pattern.compile("\\d{1,2}[.,'\u2019\\h]\\d{3}");

  /** An exponent, a fraction, thousands marks, or what a spreadsheet shows on overflow. */
  private static final Pattern NUMBER =
      Pattern.compile(
          "\\d++[.,]\\d++E[-+]?\\d{1,3}|\\dE\\+\\d++|\\dE-\\d{1,3}|\\d++[.,]0{1,2}|\\d++\\.\\d++"
              + "|\\d{1,3}(?:[.,']\\d{3})++(?:[.,]0++)?|#++|#NUM!|inf(?:inity)?",
          Pattern.CASE_INSENSITIVE);

  /** Spreadsheets keep 15 digits of a number, and write zeros for the rest. */
  private static final Pattern ROUNDED = Pattern.compile("[1-9]\\d{0,14}+0{17,}+");

  private static final Pattern DIGITS = Pattern.compile("\\d++");
  private static final String AS_TEXT =
      "; format the column as text, then enter it again from its source";
  private static final int KCV_OCTETS = 5;

  private Cells() {}

  static boolean isSpace(char c) {
    return Character.isWhitespace(c)
        || Character.isSpaceChar(c)
        || Character.getType(c) == Character.FORMAT
        || c == '\u001a';
  }

  /** Narrows a cell to its value: no spaces, nor the {@code '} or {@code ="..."} that mark text. */
  static CharBuffer trim(CharBuffer cell) {
    while (cell.hasRemaining() && (isSpace(cell.charAt(0)) || isQuote(cell.charAt(0)))) {
      cell.get();
    }
    if (cell.length() > 1 && cell.charAt(0) == '=' && cell.charAt(1) == '"') {
      cell.position(cell.position() + 2);
    }
    while (cell.hasRemaining() && (isSpace(last(cell)) || isQuote(last(cell)))) {
      cell.limit(cell.limit() - 1);
    }
    return cell;
  }

  private static char last(CharBuffer cell) {
    return cell.charAt(cell.length() - 1);
  }

  private static boolean isQuote(char c) {
    return "'\"\u2018\u2019\u201c\u201d".indexOf(c) >= 0;
  }

  static boolean isId(CharSequence cell) {
    return DECIMAL_ID.matcher(cell).matches() || HEX_ID.matcher(cell).matches();
  }

  static int id(CharSequence cell) throws BadInput {
    Matcher decimal = DECIMAL_ID.matcher(cell);
    Matcher hex = HEX_ID.matcher(cell);
    if (hex.matches()) {
      return Integer.parseInt(cell, hex.start(1), hex.end(1), 16);
    }
    if (decimal.matches()) {
      int id = Integer.parseInt(cell, decimal.start(1), decimal.end(1), 10);
      if (id <= KeyIds.MAX) {
        return id;
      }
    }
    if (GROUPED_ID.matcher(cell).matches()) {
      throw new BadInput("the id has a thousands mark or a fraction; write it with digits alone");
    }
    throw new BadInput(
        (cell.isEmpty() ? "the id is empty" : "the id is not a Key ID")
            + "; use a whole number from 0 to "
            + KeyIds.MAX);
  }

  static KeyType type(CharSequence cell) throws BadInput {
    for (KeyType type : KeyType.values()) {
      String name = type.name();
      if (cell.length() == name.length()
          && IntStream.range(0, name.length())
              .allMatch(i -> Character.toUpperCase(cell.charAt(i)) == name.charAt(i))) {
        return type;
      }
    }
    throw new BadInput(
        "the type is " + (cell.isEmpty() ? "empty" : "unknown") + "; use master, aes or hmac");
  }

  /**
   * Returns the key, which the caller wipes.
   *
   * @param checked whether a check value will show up any damage
   */
  static byte[] key(CharSequence cell, KeyType type, boolean checked) throws BadInput {
    if (cell.isEmpty()) {
      throw new BadInput("the key is empty; give it in hex");
    }
    if (NUMBER.matcher(cell).matches()) {
      throw new BadInput("a spreadsheet turned the key into a number, losing digits" + AS_TEXT);
    }
    boolean fits = cell.length() % 2 == 0 && KeyLengths.allows(type, cell.length() / 2);
    if (!fits && DIGITS.matcher(cell).matches()) {
      throw new BadInput(
          "the key has "
              + Text.count(cell.length(), "digit")
              + " and no letter, so a spreadsheet may have turned it into a number and dropped"
              + " its leading zeros"
              + AS_TEXT);
    }
    if (!checked && ROUNDED.matcher(cell).matches()) {
      throw new BadInput(
          "the key has only zeros after its 15th digit, as when a spreadsheet turns it into a"
              + " number"
              + AS_TEXT
              + ". If the key is right, give its kcv");
    }
    return KeyLengths.require(type, HexText.parse(cell, "the key"));
  }

  /** The check value in lower case, with a hyphen between the halves of a double one. */
  static String kcv(CharSequence cell) throws BadInput {
    if (NUMBER.matcher(cell).matches()
        || (DIGITS.matcher(cell).matches() && cell.length() > 6 && cell.length() < 10)) {
      throw new BadInput("a spreadsheet turned the kcv into a number, losing digits" + AS_TEXT);
    }
    byte[] octets = HexText.parse(cell, "the kcv");
    if (octets.length != KCV_OCTETS && octets.length != 2 * KCV_OCTETS) {
      Arrays.fill(octets, (byte) 0);
      throw new BadInput(
          "the kcv has "
              + 2 * octets.length
              + " hex digits; give the first 10 of the key's MAC over 16 zero octets, or leave it"
              + " empty");
    }
    String hex = HexFormat.of().formatHex(octets);
    return octets.length == KCV_OCTETS
        ? hex
        : hex.substring(0, 2 * KCV_OCTETS) + "-" + hex.substring(2 * KCV_OCTETS);
  }
}
