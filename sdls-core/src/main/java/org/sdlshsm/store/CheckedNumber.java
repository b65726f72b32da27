package org.sdlshsm.store;

import static java.nio.charset.StandardCharsets.US_ASCII;

import java.math.BigInteger;
import java.util.HexFormat;
import java.util.Optional;
import java.util.zip.CRC32;

/**
 * A counter as it is stored: hex, a slash, and the CRC-32 of that hex. SQLite has no checksums of
 * its own, and a digit that a disk had lowered would repeat IVs.
 */
final class CheckedNumber {
  private CheckedNumber() {}

  static String write(BigInteger number) {
    return withChecksum(number.toString(16));
  }

  /** Empty if the text is damaged. */
  static Optional<BigInteger> read(String text) {
    String digits = text.substring(0, Math.max(0, text.indexOf('/')));
    return !digits.isEmpty() && text.equals(withChecksum(digits))
        ? Optional.of(new BigInteger(digits, 16))
        : Optional.empty();
  }

  private static String withChecksum(String digits) {
    CRC32 crc = new CRC32();
    crc.update(digits.getBytes(US_ASCII));
    return digits + "/" + HexFormat.of().toHexDigits((int) crc.getValue());
  }
}
