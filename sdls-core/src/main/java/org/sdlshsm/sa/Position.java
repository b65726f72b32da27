package org.sdlshsm.sa;

import java.math.BigInteger;

/**
 * Where an SA's counter stands.
 *
 * @param next the value of a sender's next frame, or the lowest that a receiver accepts
 * @param ivOffset the IV less the counter. It is 0 unless the SA has both an IV and a sequence
 *     number, which then advance together
 */
public record Position(BigInteger next, BigInteger ivOffset) {
  /** The position at which the next frame carries these; each is ignored if the SA has none. */
  public static Position of(SaParameters sa, BigInteger iv, BigInteger sn) {
    if (!sa.countsBySn()) {
      return new Position(iv, BigInteger.ZERO);
    }
    return new Position(sn, sa.hasNextIv() ? iv.subtract(sn) : BigInteger.ZERO);
  }

  public BigInteger nextIv() {
    return next.add(ivOffset);
  }

  public Position at(BigInteger counter) {
    return new Position(counter, ivOffset);
  }

  /** The first value of the counter at which it, or the IV beside it, would wrap. */
  public BigInteger limit(SaParameters sa) {
    BigInteger limit = Counters.span(sa.counterLength());
    return sa.ivLength() == 0
        ? limit
        : limit.min(Counters.span(sa.wholeIvLength()).subtract(ivOffset));
  }
}
