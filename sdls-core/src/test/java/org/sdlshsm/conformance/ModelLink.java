package org.sdlshsm.conformance;

import static org.sdlshsm.conformance.ModelHeader.Kind.CHANNEL;
import static org.sdlshsm.conformance.ModelHeader.Kind.LAYOUT;
import static org.sdlshsm.conformance.ModelHeader.Kind.LENGTH;

import java.util.Arrays;
import java.util.List;
import org.sdlshsm.testing.Octets;

/** A random link with one SA, and random frames for it. It uses nothing of the product. */
final class ModelLink {
  static final List<String> PROTOCOLS = List.of("tc", "tm", "aos", "uslp");

  final ModelSa sa;
  final boolean reserved;
  final int vc;
  final int map;
  private final String protocol;
  private final int scid;
  private final boolean fecf;
  private final boolean segmented;
  private final boolean fhec;
  private final int insertZone;
  private final boolean truncates;
  private final boolean wholeVc;
  private final Shape usual;
  private final String mask;
  private final int frameLength;
  private final int truncatedLength;

  /** What may differ between frames: {@code extra} is TM's secondary header or USLP's count. */
  private record Shape(int extra, boolean ocf, boolean truncated) {}

  ModelLink(Dice dice, String protocol, String algorithm, int spi) {
    this.protocol = protocol;
    boolean fixed = is("tm") || is("aos") || (is("uslp") && dice.oneIn(3));
    boolean tiny = is("uslp") && !fixed && dice.oneIn(2);
    sa = new ModelSa(dice, algorithm, spi, fixed, tiny);
    truncates = tiny && 4 + overhead() + block() <= 32;
    scid = dice.between(0, is("uslp") ? 0xffff : dice.oneOf(0xff, 0x3ff));
    vc = dice.between(0, lastVc());
    map = dice.between(0, is("uslp") ? 15 : 63);
    fecf = !dice.oneIn(3);
    reserved = dice.oneIn(3);
    segmented = is("tc") && dice.oneIn(2);
    fhec = is("aos") && dice.oneIn(2);
    insertZone = fixed && !is("tm") ? dice.oneOf(0, dice.between(1, 24)) : 0;
    wholeVc = !hasMaps() || dice.oneIn(2);
    usual = shape(dice, dice.oneIn(2));
    mask = mask(dice);
    frameLength = fixed ? frameLength(dice) : 0;
    truncatedLength = truncatedLength(dice);
  }

  private boolean is(String name) {
    return protocol.equals(name);
  }

  boolean hasMaps() {
    return segmented || is("uslp");
  }

  private int lastVc() {
    return is("tm") ? 7 : is("tc") ? 63 : 62;
  }

  private int limit() {
    return is("tc") ? 1024 : is("tm") ? 2048 : 65536;
  }

  private int overhead() {
    return sa.headerLength() + sa.macLength;
  }

  private int block() {
    return sa.isCbc() ? 16 : 1;
  }

  private Shape shape(Dice dice, boolean ocf) {
    if (truncates && dice.oneIn(2)) {
      return new Shape(0, false, true);
    }
    int extra = is("tm") ? dice.oneOf(0, dice.between(2, 64)) : is("uslp") ? dice.between(0, 7) : 0;
    return new Shape(extra, ocf && !is("tc"), false);
  }

  /** The octets of a frame of this shape, less its data field. */
  private int framing(Shape shape) {
    int tail = (shape.ocf() ? 4 : 0) + (fecf && !shape.truncated() ? 2 : 0);
    return header(new Dice(0), shape).length() + overhead() + tail;
  }

  private int frameLength(Dice dice) {
    int most = (limit() - framing(usual)) / block();
    return framing(usual) + block() * dice.between(1, dice.oneIn(6) ? most : 200 / block());
  }

  private int truncatedLength(Dice dice) {
    int framing = 4 + overhead();
    return truncates && dice.oneIn(2)
        ? framing + block() * dice.between(1, (32 - framing) / block())
        : 0;
  }

  private String mask(Dice dice) {
    if (dice.oneIn(2)) {
      return dice.oneIn(3) ? "all-ones" : "default";
    }
    byte[] mask = mask(header(dice, usual), sa.isGalois() || sa.snLength > 0);
    byte[] more = dice.octets(mask.length);
    for (int at = 0; at < mask.length; at++) {
      mask[at] |= more[at];
    }
    String hex = Octets.hex(mask);
    return usual.extra() == 0 && !usual.truncated() && dice.oneIn(2)
        ? hex.replaceFirst("(?<=..)(ff)*$", "").replaceFirst("^(..)*.$", "$0f")
        : hex;
  }

  private byte[] mask(ModelHeader header, boolean withoutIv) {
    byte[] security = new byte[sa.headerLength()];
    Arrays.fill(security, (byte) 0xff);
    Arrays.fill(security, 2, 2 + (withoutIv ? sa.ivLength : 0), (byte) 0);
    return Octets.join(header.requiredMask(), security);
  }

  /** The mask for a frame; octets past its end are ones. */
  byte[] mask(ModelFrame frame) {
    return switch (mask) {
      case "default" -> mask(frame.header(), sa.isGalois());
      case "all-ones" -> new byte[0];
      default -> Octets.hex(mask);
    };
  }

  /**
   * A frame of any length that the link carries, or with {@code brief} a short one if it can be.
   */
  ModelFrame frame(Dice dice, boolean brief) {
    Shape shape = nextShape(dice);
    int fixed = shape.truncated() ? truncatedLength : frameLength;
    int length = fixed - framing(shape);
    int fill = 0;
    if (fixed == 0) {
      int room = (shape.truncated() ? 32 : limit()) - framing(shape);
      int most = sa.isCbc() ? room / 16 * 16 - 1 : room;
      length = dice.between(1, brief || !dice.oneIn(6) ? Math.min(most, 70) : most);
      fill = sa.isCbc() ? 16 - length % 16 : 0;
    }
    return new ModelFrame(
        header(dice, shape),
        dice.octets(length),
        fill,
        dice.octets(shape.ocf() ? 4 : 0),
        fecf && !shape.truncated());
  }

  private Shape nextShape(Dice dice) {
    Shape shape = shape(dice, is("aos") ? usual.ocf() : dice.oneIn(2));
    // A hex mask is written for one length of header, and CBC needs whole blocks.
    boolean written = !mask.equals("default") && !mask.equals("all-ones");
    if (written || (frameLength != 0 && (sa.isCbc() || framing(shape) >= frameLength))) {
      return usual;
    }
    return shape;
  }

  private ModelHeader header(Dice dice, Shape shape) {
    ModelHeader header = new ModelHeader();
    switch (protocol) {
      case "tc" -> tc(header, dice);
      case "tm" -> tm(header, dice, shape);
      case "aos" -> aos(header, dice);
      default -> uslp(header, dice, shape);
    }
    return header;
  }

  // 232.0-B-4 4.1.2, 4.1.3.2.2
  private void tc(ModelHeader header, Dice dice) {
    header.add(LAYOUT, 2, 0).free(dice, 1).add(LAYOUT, 3, 0).add(LAYOUT, 10, scid);
    header.add(CHANNEL, 6, vc).add(LENGTH, 10, 0).free(dice, 8);
    if (segmented) {
      header.add(CHANNEL, 2, dice.below(4)).add(CHANNEL, 6, map);
    }
  }

  // 132.0-B-3 4.1.2, 4.1.3
  private void tm(ModelHeader header, Dice dice, Shape shape) {
    header.add(LAYOUT, 2, 0).add(LAYOUT, 10, scid).add(CHANNEL, 3, vc);
    header.add(LAYOUT, 1, shape.ocf() ? 1 : 0).free(dice, 16);
    header.add(LAYOUT, 1, shape.extra() > 0 ? 1 : 0).free(dice, 15);
    if (shape.extra() > 0) {
      header.add(LAYOUT, 8, shape.extra() - 1).free(dice, 8 * (shape.extra() - 1));
    }
  }

  private void aos(ModelHeader header, Dice dice) {
    header.add(LAYOUT, 2, 1).add(LAYOUT, 8, scid).add(CHANNEL, 6, vc).free(dice, 26);
    header.add(LAYOUT, 2, scid >> 8).free(dice, 4 + (fhec ? 16 : 0) + 8 * insertZone);
  }

  // 732.1-B-3 4.1.2, annex D
  private void uslp(ModelHeader header, Dice dice, Shape shape) {
    header.add(LAYOUT, 4, 0xc).add(LAYOUT, 16, scid).free(dice, 1);
    header.add(CHANNEL, 6, vc).add(CHANNEL, 4, map).add(LAYOUT, 1, shape.truncated() ? 1 : 0);
    if (!shape.truncated()) {
      header.add(LENGTH, 16, 0).free(dice, 1).add(LAYOUT, 3, 0);
      header.add(LAYOUT, 1, shape.ocf() ? 1 : 0).add(LAYOUT, 3, shape.extra());
      header.free(dice, 8 * (shape.extra() + insertZone));
    }
  }

  String yaml(String direction, int firstKeyId) {
    return "{protocol: %s, direction: %s, scid: %d, fecf: %s"
            .formatted(protocol, direction, scid, fecf)
        + (segmented ? ", segment-header: true" : "")
        + (is("aos") ? ", ocf: " + usual.ocf() + ", fhec: " + fhec : "")
        + (insertZone > 0 ? ", insert-zone: " + insertZone : "")
        + (frameLength > 0 ? ", frame-length: " + frameLength : "")
        + (truncatedLength > 0 ? ", truncated-frame-length: " + truncatedLength : "")
        + (reserved ? ", plain-frames: reserved" : "")
        + ", security-associations: [{%s, window: max, mask: %s, channels: [%s]}]}"
            .formatted(sa.yaml(firstKeyId), mask, wholeVc ? vc : vc + "/" + map);
  }
}
