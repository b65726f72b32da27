package org.sdlshsm.sa;

import java.math.BigInteger;
import java.util.LinkedHashMap;
import java.util.Map;
import org.sdlshsm.api.Overhead;
import org.sdlshsm.api.Protection;
import org.sdlshsm.frame.Fecf;
import org.sdlshsm.frame.FrameFormat;
import org.sdlshsm.frame.InvalidField;

/**
 * What stays fixed for the life of an SA (355.0-B-2 table 6-1). Lengths are in octets.
 *
 * @param ivLength the transmitted part of the IV
 * @param wholeIvLength the IV as the algorithm takes it
 * @param firstBlock where AES-CTR's 32-bit block counter starts
 */
public record SaParameters(
    Algorithm algorithm,
    int ivLength,
    int wholeIvLength,
    int snLength,
    int padLength,
    int macLength,
    Mask mask,
    long firstBlock,
    IvSource ivSource) {

  public static final int SPI_LENGTH = 2;
  public static final int BLOCK = 16;

  /** Leaves room for the 4,096 blocks of the longest frame. */
  private static final long LAST_FIRST_BLOCK = 0xffffffffL - 4096;

  public SaParameters {
    requireIv(algorithm, ivLength, wholeIvLength);
    InvalidField.require(
        snLength == 0 || (snLength >= 2 && snLength <= 8),
        "sn-length",
        "is " + snLength + "; use 0, or 2 to 8");
    InvalidField.requireRange("pad-length", padLength, 0, 2);
    InvalidField.requireRange("first-block", firstBlock, 0, LAST_FIRST_BLOCK);
    requireMac(algorithm, macLength);
    if (ivSource == IvSource.TOKEN) {
      requireTokenIv(algorithm, ivLength == wholeIvLength, snLength);
    }
    if (algorithm.authenticates() && snLength == 0) {
      InvalidField.require(
          ivLength > 0,
          "sn-length",
          "is 0 and there is no IV, so nothing would stop a replay; use 2 to 8");
      InvalidField.require(
          algorithm.isGalois() || ivLength == wholeIvLength,
          "sn-length",
          "is 0, and "
              + algorithm
              + " does not authenticate the IV's unsent octets, so a frame could be replayed once"
              + " the sent ones wrap; use 2 to 8, or send the whole IV");
    } else if (algorithm.protection() == Protection.ENCRYPTION) {
      InvalidField.require(
          snLength == 0,
          "sn-length",
          "must be 0 without authentication (355.0-B-2 4.1.1.4.4); remove it, or add a MAC, as in "
              + algorithm
              + "+aes-cmac");
    }
  }

  /** An SA whose IVs, if it has any, count up. */
  public SaParameters(
      Algorithm algorithm,
      int ivLength,
      int wholeIvLength,
      int snLength,
      int padLength,
      int macLength,
      Mask mask,
      long firstBlock) {
    this(
        algorithm,
        ivLength,
        wholeIvLength,
        snLength,
        padLength,
        macLength,
        mask,
        firstBlock,
        IvSource.COUNTER);
  }

  private static void requireTokenIv(Algorithm algorithm, boolean sentWhole, int snLength) {
    InvalidField.require(
        algorithm.isGalois(),
        "iv-source",
        "is token, which is for aes-gcm and aes-gmac only; remove it");
    InvalidField.require(
        sentWhole,
        "iv-length",
        "is less than the whole IV, and a receiver cannot work out the rest of one that the token"
            + " picks; use 12 or more");
    InvalidField.require(
        snLength > 0,
        "sn-length",
        "is 0, and an IV that the token picks cannot stop a replay; use 2 to 8");
  }

  private static void requireIv(Algorithm algorithm, int sent, int whole) {
    int usual = usualIvLength(algorithm);
    int longest = usual == 0 || algorithm.isGalois() ? 32 : usual;
    InvalidField.requireRange("iv-length", sent, usual == 0 ? 0 : 1, longest);
    InvalidField.require(
        whole >= Math.max(sent, usual) && whole <= longest && (sent > 0 || whole == 0),
        "first-iv",
        sent == 0
            ? "is given, but iv-length is 0; remove it"
            : "has "
                + whole
                + " octets; give the whole IV, which for "
                + algorithm
                + " has "
                + (usual == longest ? "" : Math.max(sent, usual) + " to ")
                + longest);
  }

  private static void requireMac(Algorithm algorithm, int length) {
    if (algorithm.isGalois()) {
      InvalidField.require(
          length == 8 || (length >= 12 && length <= 16),
          "mac-length",
          "is " + length + "; " + algorithm + " takes 8, or 12 to 16 (NIST SP 800-38D)");
    } else if (algorithm.authenticates()) {
      InvalidField.requireRange("mac-length", length, 8, algorithm.mac().length());
    } else if (algorithm.encrypts()) {
      InvalidField.require(
          length == 0,
          "mac-length",
          "must be 0, since "
              + algorithm
              + " makes no MAC; remove it, or add a MAC, as in "
              + algorithm
              + "+aes-cmac");
    } else {
      InvalidField.requireRange("mac-length", length, 0, 64);
    }
  }

  public static int usualIvLength(Algorithm algorithm) {
    return algorithm.cipher() == Algorithm.Cipher.AES_CBC ? BLOCK : algorithm.usesIv() ? 12 : 0;
  }

  /** Annex E's lengths, or the algorithm's usual ones. */
  public static SaParameters usual(Algorithm algorithm) {
    int iv = usualIvLength(algorithm);
    int sn = algorithm.authenticates() && !algorithm.isGalois() ? 4 : 0;
    int pad = algorithm.cipher() == Algorithm.Cipher.AES_CBC ? 1 : 0;
    return new SaParameters(algorithm, iv, iv, sn, pad, algorithm.mac().length(), Mask.DEFAULT, 1);
  }

  /** The octets of the Security Header. */
  public int headerLength() {
    return SPI_LENGTH + ivLength + snLength + padLength;
  }

  public Overhead overhead() {
    return new Overhead(headerLength(), macLength);
  }

  /** Whether the SA's counter is the sequence number. Otherwise it is the IV, if there is one. */
  public boolean countsBySn() {
    return snLength > 0 && algorithm.authenticates();
  }

  /** Whether the cipher takes an IV that advances with the counter. */
  public boolean countsIvs() {
    return algorithm.usesIv() && ivSource == IvSource.COUNTER;
  }

  /** Whether the SA's position says what its next frame's IV field holds. */
  public boolean hasNextIv() {
    return ivLength > 0 && ivSource == IvSource.COUNTER;
  }

  /** The octets of the SA's counter; 0 if it has none. */
  public int counterLength() {
    return countsBySn() ? snLength : wholeIvLength;
  }

  /** Whether a receiver must work out the counter's high octets. */
  public boolean infersCounter() {
    return !countsBySn() && ivLength < wholeIvLength;
  }

  public boolean worksInBlocks() {
    return algorithm.cipher() == Algorithm.Cipher.AES_CBC;
  }

  /** The largest window in which the transmitted octets leave no doubt about the counter. */
  public BigInteger largestWindow() {
    return Counters.span(countsBySn() ? snLength : ivLength)
        .subtract(BigInteger.ONE)
        .max(BigInteger.ONE);
  }

  /** Refuses parameters that cannot work on this link. */
  public void requireFit(FrameFormat format) {
    InvalidField.require(
        !worksInBlocks() || padLength > 0 || format.frameLength() != 0,
        "pad-length",
        "is 0, but aes-cbc adds fill to variable-length frames (355.0-B-2 4.2.3.3); use 1 or 2");
    int least =
        format.shortestHeader()
            + overhead().total()
            + 1
            + (format.ocf() ? 4 : 0)
            + (format.fecf() ? Fecf.LENGTH : 0);
    InvalidField.require(
        format.frameLength() == 0 || format.frameLength() >= least,
        "algorithm",
        "needs frames of at least "
            + least
            + " octets, and frame-length is "
            + format.frameLength()
            + "; lengthen the frames, or shorten the SA's fields");
    if (algorithm.authenticates()) {
      mask.requireSound(format, this);
    }
  }

  /** The parameters by their names in the configuration file. */
  public Map<String, String> fields() {
    Map<String, String> fields = new LinkedHashMap<>();
    fields.put("algorithm", algorithm.toString());
    fields.put("iv-length", ivLength + (ivLength == wholeIvLength ? "" : " of " + wholeIvLength));
    fields.put("iv-source", ivSource.toString());
    fields.put("sn-length", Integer.toString(snLength));
    fields.put("pad-length", Integer.toString(padLength));
    fields.put("mac-length", Integer.toString(macLength));
    fields.put("mask", mask.toString());
    fields.put("first-block", Long.toString(firstBlock));
    return fields;
  }
}
