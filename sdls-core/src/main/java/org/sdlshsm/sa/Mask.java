package org.sdlshsm.sa;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.HexFormat;
import java.util.List;
import java.util.Locale;
import java.util.function.BiConsumer;
import java.util.stream.IntStream;
import org.sdlshsm.api.Protocol;
import org.sdlshsm.frame.FrameFormat;
import org.sdlshsm.frame.InvalidField;

/**
 * An SA's authentication bit mask (355.0-B-2 4.2.2.6.2): {@code default}, {@code all-ones}, or hex
 * from the frame's first octet, later octets being ones.
 */
public record Mask(String text) {
  public static final Mask DEFAULT = new Mask("default");
  public static final Mask ALL_ONES = new Mask("all-ones");

  private static final byte ONES = (byte) 0xff;

  public Mask {
    text = text.toLowerCase(Locale.ROOT);
    boolean hex =
        text.length() % 2 == 0 && !text.isEmpty() && text.chars().allMatch(HexFormat::isHexDigit);
    InvalidField.require(
        hex || text.equals("default") || text.equals("all-ones"),
        "mask",
        "is not default, all-ones or whole octets of hex; use one of those");
  }

  /**
   * The mask from a frame's first octet to the end of its Security Header. The rest is all ones.
   *
   * @param headerLength the octets before the Security Header
   * @throws InvalidField if the mask would leave out what must be authenticated
   */
  public byte[] expand(FrameFormat format, SaParameters sa, int headerLength) {
    byte[] required = required(format, sa, headerLength);
    if (equals(DEFAULT)) {
      if (!sa.algorithm().isGalois()) {
        Arrays.fill(required, headerLength, required.length, ONES);
      }
      return required;
    }
    byte[] given = given();
    byte[] mask = new byte[required.length];
    Arrays.fill(mask, ONES);
    for (int at = 0; at < given.length; at++) {
      int needed = at < required.length ? required[at] : ONES;
      if ((needed & ~given[at]) != 0) {
        throw new InvalidField(
            "mask",
            "has zeros in octet "
                + at
                + " (from 0), which holds "
                + fieldAt(at, headerLength, sa)
                + " and must be authenticated; use ones there");
      }
      if (at < mask.length) {
        mask[at] = given[at];
      }
    }
    int iv = headerLength + SaParameters.SPI_LENGTH;
    InvalidField.require(
        sa.ivSource() == IvSource.COUNTER
            || IntStream.range(iv, iv + sa.ivLength()).allMatch(at -> mask[at] == 0),
        "mask",
        "covers the IV, which the token picks only after it has been given what to authenticate;"
            + " use default, or zeros in octets "
            + iv
            + " to "
            + (iv + sa.ivLength() - 1)
            + " (from 0)");
    return mask;
  }

  private byte[] given() {
    return equals(DEFAULT) || equals(ALL_ONES) ? new byte[0] : HexFormat.of().parseHex(text);
  }

  /** The ones that the standard demands, and those that the replay counter needs. */
  private static byte[] required(FrameFormat format, SaParameters sa, int headerLength) {
    String primary =
        switch (format.protocol()) {
          case TC -> format.segmentHeader() ? "0000fc0000ff" : "0000fc";
          case TM -> "000e";
          case AOS -> "003f";
          case USLP -> "000007fe";
        };
    byte[] mask = Arrays.copyOf(HexFormat.of().parseHex(primary), headerLength + sa.headerLength());
    Arrays.fill(mask, headerLength, mask.length, ONES);
    if (sa.algorithm().isGalois() || sa.countsBySn()) {
      int iv = headerLength + SaParameters.SPI_LENGTH;
      Arrays.fill(mask, iv, iv + sa.ivLength(), (byte) 0);
    }
    return mask;
  }

  private static String fieldAt(int at, int headerLength, SaParameters sa) {
    if (at < headerLength) {
      return "the channel's ID or the segment header";
    }
    int inHeader = at - headerLength - SaParameters.SPI_LENGTH;
    if (inHeader >= 0 && inHeader < sa.ivLength()) {
      return "the IV, this SA's guard against replay,";
    }
    return at < headerLength + sa.headerLength() ? "the Security Header" : "the data field";
  }

  /**
   * Refuses a mask that is unsound for the frames it is written for. Others are checked as they
   * come.
   */
  void requireSound(FrameFormat format, SaParameters sa) {
    expand(format, sa, intendedHeader(format, sa));
  }

  /** A mask that ends with the Security Header shows how long a header it is written for. */
  private int intendedHeader(FrameFormat format, SaParameters sa) {
    int spanned = given().length - sa.headerLength();
    if (!format.allowsHeader(spanned)) {
      return format.shortestHeader();
    }
    try {
      expand(format, sa, spanned);
      return spanned;
    } catch (InvalidField e) {
      return format.shortestHeader();
    }
  }

  /** What is doubtful about a sound mask. Peers use such masks, so they are allowed. */
  public List<String> warnings(FrameFormat format, SaParameters sa) {
    if (equals(DEFAULT) || !sa.algorithm().authenticates()) {
      return List.of();
    }
    int header = intendedHeader(format, sa);
    byte[] mask = expand(format, sa, header);
    List<String> warnings = new ArrayList<>();
    BiConsumer<String, IntStream> zeros =
        (field, octets) -> {
          if (octets.anyMatch(at -> mask[at] != 0)) {
            warnings.add(
                "covers "
                    + field
                    + ", which 355.0-B-2 4.2.2.6.2 leaves out; frames will fail if it changes after"
                    + " they are secured");
          }
        };
    zeros.accept(
        "the Master Channel Frame Count",
        format.protocol() == Protocol.TM ? IntStream.of(2) : IntStream.empty());
    zeros.accept(
        "the Frame Header Error Control", format.fhec() ? IntStream.of(6, 7) : IntStream.empty());
    zeros.accept(
        "the Insert Zone", IntStream.range(Math.max(4, header - format.insertZone()), header));
    int iv = header + SaParameters.SPI_LENGTH;
    if (sa.algorithm().keyCount() == 2
        && IntStream.range(iv, iv + sa.ivLength()).anyMatch(at -> mask[at] != ONES)) {
      warnings.add(
          "leaves out the IV, so a frame with an altered IV is accepted and decrypts wrongly; use"
              + " ones there if the peer can");
    }
    return warnings;
  }

  @Override
  public String toString() {
    return text;
  }
}
