package org.sdlshsm.ep.transport;

/** The AOS Frame Header Error Control: Reed-Solomon (10,6) over GF(16), with x^4 + x + 1. */
final class Fhec {
  /** The generator's coefficients after the leading 1. */
  private static final int[] GENERATOR = {8, 2, 8, 1};

  private Fhec() {}

  /** The check symbols of a header's octets 0, 1 and 5. */
  static int of(int firstTwo, int signalling) {
    int message = (firstTwo << 8) | signalling;
    int remainder = 0;
    for (int shift = 20; shift >= 0; shift -= 4) {
      int feedback = ((message >> shift) ^ (remainder >> 12)) & 0xf;
      remainder = (remainder << 4) & 0xffff;
      for (int i = 0; i < GENERATOR.length; i++) {
        remainder ^= multiply(feedback, GENERATOR[i]) << (12 - 4 * i);
      }
    }
    return remainder;
  }

  private static int multiply(int a, int b) {
    int product = 0;
    for (int bit = 3; bit >= 0; bit--) {
      product = (product << 1) ^ ((product >> 3) * 0x13) ^ (((b >> bit) & 1) * a);
    }
    return product;
  }
}
