package org.sdlshsm.sa;

import java.math.BigInteger;

/** Counters as the unsigned, big-endian fields that frames and PDUs carry. */
public final class Counters {
  private Counters() {}

  /** How many values fit in this many octets. */
  public static BigInteger span(int octets) {
    return BigInteger.ONE.shiftLeft(8 * octets);
  }

  /** The low {@code length} octets of a value. */
  public static byte[] octets(BigInteger value, int length) {
    byte[] minimal = value.toByteArray();
    byte[] octets = new byte[length];
    int kept = Math.min(length, minimal.length);
    System.arraycopy(minimal, minimal.length - kept, octets, length - kept, kept);
    return octets;
  }

  public static BigInteger read(byte[] octets, int offset, int length) {
    return new BigInteger(1, octets, offset, length);
  }

  /** Hex of at least {@code length} octets, as operators type it. */
  public static String hex(BigInteger value, int length) {
    String digits = value.toString(16);
    return "0".repeat(Math.max(0, 2 * length - digits.length())) + digits;
  }

  /** The least value from {@code floor} on whose low {@code length} octets are {@code low}. */
  public static BigInteger atOrAbove(BigInteger floor, BigInteger low, int length) {
    return floor.add(low.subtract(floor).mod(span(length)));
  }

  /** The value nearest to {@code guess}, and not negative, whose low octets are {@code low}. */
  public static BigInteger nearest(BigInteger guess, BigInteger low, int length) {
    return atOrAbove(guess.subtract(span(length).shiftRight(1)).max(BigInteger.ZERO), low, length);
  }
}
