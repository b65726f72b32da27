package org.sdlshsm.conformance;

import java.util.ArrayList;
import java.util.BitSet;
import java.util.List;
import java.util.function.IntPredicate;
import java.util.stream.IntStream;

/** A frame's leading fields, each with its part in authentication. */
final class ModelHeader {
  /** What a field means to SDLS. */
  enum Kind {
    /** The mask must cover it. */
    CHANNEL,
    /** It says whose frame this is, or where its fields lie. */
    LAYOUT,
    /** The frame's octets, less one. */
    LENGTH,
    /** It is only carried. */
    FREE
  }

  private final BitSet values = new BitSet();
  private final List<Kind> kinds = new ArrayList<>();

  ModelHeader add(Kind kind, int bits, int value) {
    for (int bit = bits - 1; bit >= 0; bit--) {
      values.set(kinds.size(), ((value >> bit) & 1) != 0);
      kinds.add(kind);
    }
    return this;
  }

  ModelHeader free(Dice dice, int bits) {
    for (int bit = 0; bit < bits; bit++) {
      add(Kind.FREE, 1, dice.below(2));
    }
    return this;
  }

  int length() {
    return kinds.size() / 8;
  }

  Kind kind(int bit) {
    return kinds.get(bit);
  }

  /** The header of a frame with this many octets. */
  byte[] octets(int frameLength) {
    int last = kinds.lastIndexOf(Kind.LENGTH);
    return pack(
        bit ->
            kind(bit) == Kind.LENGTH
                ? (((frameLength - 1) >> (last - bit)) & 1) != 0
                : values.get(bit));
  }

  /** The ones that 355.0-B-2 4.2.2.6.2 b, c and f demand. */
  byte[] requiredMask() {
    return pack(bit -> kind(bit) == Kind.CHANNEL);
  }

  private byte[] pack(IntPredicate isSet) {
    byte[] octets = new byte[length()];
    IntStream.range(0, kinds.size())
        .filter(isSet)
        .forEach(bit -> octets[bit / 8] |= (byte) (0x80 >> (bit % 8)));
    return octets;
  }
}
