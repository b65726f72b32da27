package org.sdlshsm.ep.pdu;

import java.math.BigInteger;
import java.util.Arrays;
import java.util.HexFormat;
import java.util.Map;
import java.util.function.Function;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import org.sdlshsm.frame.FrameFormat;
import org.sdlshsm.refusal.RejectedException;
import org.sdlshsm.sa.Algorithm;
import org.sdlshsm.sa.Counters;
import org.sdlshsm.sa.Mask;
import org.sdlshsm.sa.Position;
import org.sdlshsm.sa.SaParameters;
import org.sdlshsm.sa.Window;

/**
 * What Create SA says of a new SA (355.1-B-1 5.5.1.6). An empty value leaves its field at the
 * usual.
 *
 * @param iv the last IV used, whose length is that of the whole IV
 * @param arsn the last sequence number used
 */
public record SaTemplate(
    Algorithm algorithm,
    int ivLength,
    int snLength,
    int padLength,
    int macLength,
    byte[] iv,
    byte[] mask,
    byte[] arsn,
    byte[] window)
    implements SaCommand.Body {

  /** The template for an SA with these parameters, whose counters have last had these values. */
  public static SaTemplate of(
      SaParameters sa, FrameFormat link, BigInteger lastIv, BigInteger lastSn, Window window) {
    boolean checks = sa.algorithm().authenticates();
    BigInteger size = window.size(sa);
    return new SaTemplate(
        sa.algorithm(),
        sa.ivLength(),
        sa.snLength(),
        sa.padLength(),
        sa.macLength(),
        new PduWriter().big(lastIv, sa.wholeIvLength(), "IV").toArray(),
        checks ? spelledOut(sa, link) : new byte[0],
        new PduWriter().big(lastSn, sa.countsBySn() ? sa.snLength() : 0, "ARSN").toArray(),
        checks && !window.equals(Window.UNKNOWN)
            ? Counters.octets(size, (size.bitLength() + 7) / 8)
            : new byte[0]);
  }

  private static byte[] spelledOut(SaParameters sa, FrameFormat link) {
    boolean named = sa.mask().equals(Mask.DEFAULT) || sa.mask().equals(Mask.ALL_ONES);
    return named
        ? sa.mask().expand(link, sa, link.shortestHeader())
        : HexFormat.of().parseHex(sa.mask().text());
  }

  /**
   * The parameters on a link. A mask that spells out a named one is that one, and moves with the
   * header.
   */
  public SaParameters parameters(FrameFormat link) {
    int whole =
        ivLength == 0
            ? 0
            : iv.length > 0 ? iv.length : Math.max(ivLength, SaParameters.usualIvLength(algorithm));
    Function<Mask, SaParameters> with =
        chosen ->
            new SaParameters(algorithm, ivLength, whole, snLength, padLength, macLength, chosen, 1);
    SaParameters sa =
        Stream.of(Mask.DEFAULT, Mask.ALL_ONES)
            .map(with)
            .filter(
                named ->
                    mask.length == 0
                        || !algorithm.authenticates()
                        || Arrays.equals(mask, spelledOut(named, link)))
            .findFirst()
            .orElseGet(() -> with.apply(new Mask(HexFormat.of().formatHex(mask))));
    sa.requireFit(link);
    return sa;
  }

  /** Where the SA starts. If the IV is its counter, that may come in either field. */
  public Position start(SaParameters sa) {
    BigInteger lastIv = new BigInteger(1, iv.length == 0 && !sa.countsBySn() ? arsn : iv);
    return Position.of(sa, lastIv.add(BigInteger.ONE), new BigInteger(1, arsn).add(BigInteger.ONE));
  }

  public Window window(Window usual) {
    return window.length == 0 || !algorithm.authenticates()
        ? usual
        : Window.of(new BigInteger(1, window));
  }

  static SaTemplate read(PduReader in, PduFormat format) {
    int flags = in.number(2, "field lengths");
    int macLength = in.number(1, "MAC length");
    byte[] cipherSuite = value(in, 1, "encryption suite");
    byte[] iv = value(in, 1, "IV");
    byte[] macSuite = value(in, 1, "authentication suite");
    byte[] mask = value(in, format.width(Width.MASK_LENGTH), "mask");
    byte[] arsn = value(in, 1, "ARSN");
    byte[] window = value(in, 1, "window");
    Algorithm algorithm =
        algorithm(
            (flags & 0x8000) != 0,
            (flags & 0x4000) != 0,
            new BigInteger(1, cipherSuite),
            new BigInteger(1, macSuite),
            format);
    return new SaTemplate(
        algorithm,
        (flags >> 8) & 0x3f,
        (flags >> 2) & 0x3f,
        flags & 3,
        macLength,
        iv,
        mask,
        arsn,
        window);
  }

  private static byte[] value(PduReader in, int lengthWidth, String field) {
    return in.octets(in.number(lengthWidth, field + " length"), field);
  }

  private static Algorithm algorithm(
      boolean encrypts,
      boolean authenticates,
      BigInteger cipherCode,
      BigInteger macCode,
      PduFormat format) {
    boolean gcm =
        cipherCode.equals(
            BigInteger.valueOf(format.ciphers().getOrDefault(Algorithm.Cipher.AES_GCM, -1)));
    Algorithm.Cipher cipher =
        encrypts ? suite(format.ciphers(), cipherCode, "cipher-suites") : Algorithm.Cipher.NONE;
    // GCM brings its own MAC, so peers name no authentication suite with it.
    boolean galois = gcm && (encrypts || macCode.signum() == 0);
    Algorithm.Mac mac =
        !authenticates
            ? Algorithm.Mac.NONE
            : galois
                ? Algorithm.Mac.AES_GMAC
                : suite(format.macs(), macCode, "authentication-suites");
    return new Algorithm(cipher, mac);
  }

  private static <T> T suite(Map<T, Integer> codes, BigInteger code, String setting) {
    return codes.entrySet().stream()
        .filter(entry -> code.equals(BigInteger.valueOf(entry.getValue())))
        .map(Map.Entry::getKey)
        .findFirst()
        .orElseThrow(
            () ->
                new RejectedException(
                    "Create SA names the suite "
                        + code
                        + ", which is not in ep."
                        + setting
                        + "; give both ends the same codes"));
  }

  @Override
  public void write(PduWriter out, PduFormat format) {
    int services = (algorithm.encrypts() ? 0x8000 : 0) | (algorithm.authenticates() ? 0x4000 : 0);
    out.number(services | (ivLength << 8) | (snLength << 2) | padLength, 2, "field lengths")
        .number(macLength, 1, "MAC length");
    value(out, 1, code(format.ciphers().get(algorithm.cipher()), format));
    value(out, 1, iv);
    value(
        out,
        1,
        code(algorithm.equals(Algorithm.GCM) ? null : format.macs().get(algorithm.mac()), format));
    value(out, format.width(Width.MASK_LENGTH), mask);
    value(out, 1, arsn);
    value(out, 1, window);
  }

  private static byte[] code(@Nullable Integer code, PduFormat format) {
    return code == null
        ? new byte[0]
        : new PduWriter().number(code, format.width(Width.SUITE), "suite code").toArray();
  }

  private static void value(PduWriter out, int lengthWidth, byte[] value) {
    out.number(value.length, lengthWidth, "length").octets(value);
  }

  @Override
  public String describe() {
    HexFormat hex = HexFormat.of();
    return ": "
        + algorithm
        + ", iv-length "
        + ivLength
        + ", sn-length "
        + snLength
        + ", pad-length "
        + padLength
        + ", mac-length "
        + macLength
        + (iv.length == 0 ? "" : ", last IV " + hex.formatHex(iv))
        + (arsn.length == 0 ? "" : ", last ARSN " + hex.formatHex(arsn))
        + (window.length == 0 ? "" : ", window " + new BigInteger(1, window))
        + (mask.length == 0 ? "" : ", mask " + hex.formatHex(mask, 0, Math.min(mask.length, 64)));
  }
}
