package org.sdlshsm.ep.pdu;

import java.util.Map;
import java.util.Set;
import org.sdlshsm.frame.InvalidField;
import org.sdlshsm.sa.Algorithm;

/**
 * What a mission chooses about its PDUs. Both ends must agree.
 *
 * @param widths those that differ from the usual
 * @param ciphers Create SA's encryption suite codes
 * @param macs Create SA's authentication suite codes
 */
public record PduFormat(
    Map<Width, Integer> widths,
    Map<Algorithm.Cipher, Integer> ciphers,
    Map<Algorithm.Mac, Integer> macs) {
  /** Annex D, and where it is silent, the choices that the manual lists. */
  public static final PduFormat BASELINE =
      new PduFormat(
          Map.of(),
          Map.of(
              Algorithm.Cipher.AES_GCM,
              1,
              Algorithm.Cipher.AES_CBC,
              2,
              Algorithm.Cipher.AES_CTR,
              16),
          Map.of(
              Algorithm.Mac.AES_CMAC,
              1,
              Algorithm.Mac.HMAC_SHA256,
              2,
              Algorithm.Mac.HMAC_SHA512,
              3,
              Algorithm.Mac.HMAC_SHA384,
              16,
              Algorithm.Mac.AES_GMAC,
              17));

  public PduFormat {
    widths = Map.copyOf(widths);
    ciphers = Map.copyOf(ciphers);
    macs = Map.copyOf(macs);
    widths.forEach(
        (width, octets) -> InvalidField.requireRange("widths", octets, width.least, width.most));
    InvalidField.require(
        widths.getOrDefault(Width.KEY, 32) % 8 == 0,
        "widths",
        "has a key that is no AES key's length; use 16, 24 or 32");
    InvalidField.require(
        Set.copyOf(ciphers.values()).size() == ciphers.size(),
        "cipher-suites",
        "gives two ciphers one code, counting those left at their usual codes; give each its own");
    InvalidField.require(
        Set.copyOf(macs.values()).size() == macs.size(),
        "authentication-suites",
        "gives two MACs one code, counting those left at their usual codes; give each its own");
  }

  public int width(Width field) {
    return widths.getOrDefault(field, field.usual);
  }
}
