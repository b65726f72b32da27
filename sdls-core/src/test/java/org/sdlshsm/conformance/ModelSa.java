package org.sdlshsm.conformance;

import static org.sdlshsm.testing.Octets.join;

import java.math.BigInteger;
import java.util.Arrays;
import java.util.List;
import java.util.stream.Stream;
import org.sdlshsm.testing.Octets;
import org.sdlshsm.testing.Oracle;

/** A random SA, and 355.0-B-2 4.2.3 for it on Bouncy Castle. It uses nothing of the product. */
final class ModelSa {
  static final List<String> ALGORITHMS =
      Stream.concat(
              Stream.of("aes-gcm", "aes-gmac", "aes-ctr", "aes-cbc", "none"),
              Stream.of("", "aes-ctr+", "aes-cbc+")
                  .flatMap(
                      cipher ->
                          Stream.of("aes-cmac", "hmac-sha256", "hmac-sha384", "hmac-sha512")
                              .map(mac -> cipher + mac)))
          .toList();

  /** The octets of each direction's keys: three for ciphers, three for CMAC, the rest for HMAC. */
  static final int[] KEY_LENGTHS = {16, 24, 32, 16, 24, 32, 16, 32, 48, 64, 100, 128};

  static final int FIRST_HMAC_KEY = 6;

  final String algorithm;
  final int spi;
  final int ivLength;
  final int snLength;
  final int padLength;
  final int macLength;
  private final int wholeIv;
  private final BigInteger firstIv;
  private final BigInteger firstSn;
  private final int firstBlock;
  private final int cipherKey;
  private final int macKey;

  /** With {@code tiny}, the fields are short enough for a USLP truncated frame. */
  ModelSa(Dice dice, String algorithm, int spi, boolean fixedLength, boolean tiny) {
    this.algorithm = algorithm;
    this.spi = spi;
    wholeIv = wholeIv(dice);
    ivLength =
        wholeIv == 0 || (!tiny && dice.oneIn(2)) ? wholeIv : dice.between(1, tiny ? 2 : wholeIv);
    snLength = snLength(dice, tiny);
    padLength = dice.between(isCbc() && !fixedLength ? 1 : 0, 2);
    macLength = macLength(dice, tiny);
    firstIv = nearCarry(dice, wholeIv);
    firstSn = nearCarry(dice, snLength);
    firstBlock = dice.oneOf(0, 1, 2, 0xfffe, 0xffffefff);
    cipherKey = dice.below(3);
    macKey =
        hashBits() == 0 ? 3 + dice.below(3) : dice.between(FIRST_HMAC_KEY, KEY_LENGTHS.length - 1);
  }

  private int wholeIv(Dice dice) {
    if (isGalois()) {
      return dice.oneIn(2) ? 12 : dice.between(12, 32);
    }
    if (encrypts()) {
      return isCbc() ? 16 : 12;
    }
    return dice.oneIn(2) ? 0 : dice.between(2, 32);
  }

  private int snLength(Dice dice, boolean tiny) {
    boolean needed = authenticates() && !isGalois() && (ivLength == 0 || ivLength < wholeIv);
    boolean forbidden = encrypts() && !authenticates();
    return forbidden || (!needed && dice.oneIn(2)) ? 0 : dice.between(2, tiny ? 3 : 8);
  }

  private int macLength(Dice dice, boolean tiny) {
    if (isGalois()) {
      return dice.oneOf(8, 12, 13, 14, 15, 16, 16);
    }
    if (authenticates()) {
      return dice.between(8, tiny || hashBits() == 0 ? 16 : hashBits() / 8);
    }
    return encrypts() ? 0 : dice.between(0, tiny ? 16 : 64);
  }

  /** A counter with room to grow, whose low octets are often about to carry. */
  private static BigInteger nearCarry(Dice dice, int length) {
    byte[] octets = dice.octets(length);
    if (length > 0) {
      octets[0] &= 0x7f;
      Arrays.fill(octets, Math.max(length / 2, length - dice.below(9)), length, (byte) 0xff);
    }
    return new BigInteger(1, octets).subtract(BigInteger.valueOf(dice.below(4))).abs();
  }

  boolean isGalois() {
    return algorithm.equals("aes-gcm") || algorithm.equals("aes-gmac");
  }

  boolean isCbc() {
    return algorithm.startsWith("aes-cbc");
  }

  boolean encrypts() {
    return isCbc() || algorithm.startsWith("aes-ctr") || algorithm.equals("aes-gcm");
  }

  boolean authenticates() {
    return isGalois() || algorithm.contains("mac");
  }

  private int hashBits() {
    return algorithm.contains("hmac") ? Integer.parseInt(algorithm.replaceAll("\\D", "")) : 0;
  }

  int headerLength() {
    return 2 + ivLength + snLength + padLength;
  }

  /** The SA's fields, less channels and mask. Its keys' IDs start at {@code firstKeyId}. */
  String yaml(int firstKeyId) {
    String yaml =
        "spi: %d, algorithm: %s, iv-length: %d, sn-length: %d, pad-length: %d, mac-length: %d"
            .formatted(spi, algorithm, ivLength, snLength, padLength, macLength);
    if (encrypts() || authenticates()) {
      yaml += ", key: " + (firstKeyId + (encrypts() || isGalois() ? cipherKey : macKey));
    }
    return yaml
        + (algorithm.contains("+") ? ", authentication-key: " + (firstKeyId + macKey) : "")
        + (wholeIv > 0 ? ", first-iv: " + Octets.hex(field(firstIv, wholeIv)) : "")
        + (snLength > 0 ? ", first-sn: " + Octets.hex(field(firstSn, snLength)) : "")
        + (algorithm.startsWith("aes-ctr")
            ? ", first-block: " + Integer.toUnsignedString(firstBlock)
            : "");
  }

  /**
   * The Security Header, data field and Security Trailer of the SA's frame number {@code index}.
   *
   * @param header the octets before the Security Header, as they are sent
   * @param mask from the frame's first octet; later octets are ones
   */
  byte[] protect(List<byte[]> keys, long index, byte[] header, byte[] mask, byte[] data, int fill) {
    BigInteger step = BigInteger.valueOf(index);
    byte[] iv = field(firstIv.add(step), wholeIv);
    byte[] security =
        join(
            field(BigInteger.valueOf(spi), 2),
            field(firstIv.add(step), ivLength),
            field(authenticates() ? firstSn.add(step) : BigInteger.ZERO, snLength),
            field(BigInteger.valueOf(fill), padLength));
    byte[] filled = Arrays.copyOf(data, data.length + fill);
    Arrays.fill(filled, data.length, filled.length, (byte) fill);
    byte[] key = keys.get(cipherKey);
    if (algorithm.equals("aes-gcm")) {
      byte[] aad = and(join(header, security), mask);
      return join(security, Oracle.sealGcm(key, iv, aad, filled, macLength));
    }
    byte[] sent = filled;
    if (isCbc()) {
      sent = Oracle.encryptCbc(key, iv, filled);
    } else if (encrypts()) {
      sent = Oracle.ctr(key, join(iv, field(BigInteger.valueOf(firstBlock), 4)), filled);
    }
    byte[] mac = mac(keys, iv, and(join(header, security, sent), mask));
    return join(security, sent, Arrays.copyOf(mac, macLength));
  }

  private byte[] mac(List<byte[]> keys, byte[] iv, byte[] payload) {
    if (isGalois()) {
      return Oracle.sealGcm(keys.get(cipherKey), iv, payload, new byte[0], 16);
    }
    if (hashBits() != 0) {
      return Oracle.hmac(hashBits(), keys.get(macKey), payload);
    }
    return authenticates() ? Oracle.cmac(keys.get(macKey), payload) : new byte[0];
  }

  private static byte[] and(byte[] octets, byte[] mask) {
    for (int at = 0; at < Math.min(octets.length, mask.length); at++) {
      octets[at] &= mask[at];
    }
    return octets;
  }

  private static byte[] field(BigInteger value, int length) {
    byte[] octets = new byte[length];
    for (int at = 0; at < length; at++) {
      octets[at] = value.shiftRight(8 * (length - 1 - at)).byteValue();
    }
    return octets;
  }
}
