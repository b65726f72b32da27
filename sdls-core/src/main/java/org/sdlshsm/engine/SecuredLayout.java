package org.sdlshsm.engine;

import java.math.BigInteger;
import java.util.Arrays;
import org.sdlshsm.frame.BadFrame;
import org.sdlshsm.frame.Frame;
import org.sdlshsm.sa.Counters;
import org.sdlshsm.sa.SaParameters;

/**
 * How a plain frame becomes a secured one. It is settled before a counter is taken, so that a frame
 * which does not fit costs none.
 *
 * @param source where the user's data starts in the plain frame
 * @param length the octets of the user's data
 * @param fill the octets that make it whole blocks
 */
record SecuredLayout(Frame plain, SaParameters sa, int source, int length, int fill) {
  static SecuredLayout of(Frame plain, SaParameters sa) throws BadFrame {
    boolean hasRoom = plain.partial() || plain.format().reserved();
    int overhead = sa.headerLength() + sa.macLength();
    int length = plain.bodyLength() - (hasRoom ? overhead : 0);
    if (length < 1) {
      throw BadFrame.malformed(
          "it is too short to hold data and the "
              + overhead
              + " octets reserved for the Security Header and Trailer");
    }
    int fill =
        sa.worksInBlocks() && !plain.hasFixedLength()
            ? SaParameters.BLOCK - length % SaParameters.BLOCK
            : 0;
    plain.requireSecuredLength((hasRoom ? 0 : overhead) + fill);
    if (fill > 0 && plain.partial()) {
      throw BadFrame.malformed(
          "aes-cbc lengthens a variable-length frame, so it cannot work in place; pass the whole"
              + " frame");
    }
    if (sa.worksInBlocks() && (length + fill) % SaParameters.BLOCK != 0) {
      throw BadFrame.malformed(
          "its data field has "
              + length
              + " octets, and aes-cbc on a fixed-length frame needs a multiple of 16");
    }
    return new SecuredLayout(
        plain, sa, plain.header().length() + (hasRoom ? sa.headerLength() : 0), length, fill);
  }

  /** The octets of the secured frame's data field. */
  int data() {
    return length + fill;
  }

  /**
   * The frame with its Security Header (355.0-B-2 4.1.1), its data still clear and its MAC zero.
   */
  Frame build(int spi, byte[] iv, BigInteger counter) {
    Frame secured = plain.withBody(sa.headerLength() + data() + sa.macLength());
    byte[] octets = secured.octets();
    int at = plain.header().length();
    octets[at++] = (byte) (spi >> 8);
    octets[at++] = (byte) spi;
    System.arraycopy(iv, iv.length - sa.ivLength(), octets, at, sa.ivLength());
    at += sa.ivLength();
    if (sa.countsBySn()) {
      System.arraycopy(Counters.octets(counter, sa.snLength()), 0, octets, at, sa.snLength());
    }
    at += sa.snLength() + sa.padLength();
    if (sa.padLength() > 0) {
      octets[at - 1] = (byte) fill;
    }
    System.arraycopy(plain.octets(), source, octets, at, length);
    Arrays.fill(octets, at + length, at + data(), (byte) fill);
    return secured;
  }
}
