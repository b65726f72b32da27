package org.sdlshsm.operator.split;

/**
 * Keeps searching linear. Input can hold a false header every few octets, each claiming a long
 * frame, so the checks on them are paid for by the octets that have gone by.
 */
final class Allowance {
  private static final long PER_OCTET = 64;
  private static final long MOST = 16 << 20;

  private long left = MOST;

  void earn(int octets) {
    left = Math.min(MOST, left + PER_OCTET * octets);
  }

  void spend(int octets) {
    left -= octets;
  }

  boolean isSpent() {
    return left <= 0;
  }
}
