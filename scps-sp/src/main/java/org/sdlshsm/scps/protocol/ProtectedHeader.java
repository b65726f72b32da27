package org.sdlshsm.scps.protocol;

import java.nio.ByteBuffer;
import java.util.Arrays;
import org.jspecify.annotations.Nullable;
import org.sdlshsm.scps.sa.AddressPair;
import org.sdlshsm.scps.sa.Association;
import org.sdlshsm.scps.sa.Classification;

/** The protected header (3.4): flags, label, encapsulated addresses, cipher pad. */
record ProtectedHeader(@Nullable Classification label, @Nullable AddressPair addresses) {
  private static final int ICV = 0x01;
  private static final int PAD = 0x02;
  private static final int ADDRESSES = 0x04;
  private static final int LABEL = 0x08;

  /** The header, padded so that it, the data and the ICV fill the cipher's blocks. */
  byte[] write(Association sa, int dataLength) {
    byte[] contents = label == null ? new byte[0] : sa.labelling().standard().write(label);
    int length =
        1
            + (label == null ? 0 : 1 + contents.length)
            + (addresses == null ? 0 : addresses.length());
    int pad = Math.floorMod(-(length + dataLength + sa.icvLength()), sa.blockLength());
    ByteBuffer out = ByteBuffer.allocate(length + pad);
    out.put(
        (byte)
            ((sa.integrity() == null ? 0 : ICV)
                | (pad == 0 ? 0 : PAD)
                | (addresses == null ? 0 : ADDRESSES)
                | (label == null ? 0 : LABEL)));
    if (label != null) {
      out.put((byte) contents.length).put(contents);
    }
    if (addresses != null) {
      addresses.write(out);
    }
    Arrays.fill(out.array(), length, length + pad, (byte) pad);
    return out.array();
  }

  /** Reads a header, and leaves {@code in} at the user data. */
  static ProtectedHeader read(Association sa, ByteBuffer in) throws Refusal {
    int flags = octet(in);
    if ((flags & ~(PAD | ADDRESSES | LABEL)) != (sa.integrity() == null ? 0 : ICV)) {
      throw Refusal.unverified();
    }
    byte[] contents = null;
    if ((flags & LABEL) != 0) {
      contents = new byte[octet(in)];
      holding(in, contents.length).get(contents);
    }
    AddressPair addresses = null;
    if ((flags & ADDRESSES) != 0) {
      addresses = AddressPair.read(holding(in, sa.ends().length()), sa.ends().source().length());
    }
    if ((flags & PAD) != 0) {
      skipPad(in);
    }
    return new ProtectedHeader(contents == null ? null : level(sa, contents), addresses);
  }

  private static Classification level(Association sa, byte[] contents) throws Refusal {
    return sa.labelling()
        .standard()
        .read(contents)
        .orElseThrow(
            () ->
                new Refusal(
                    Refusal.Cause.BAD_LABEL, "the label is not in the label-standard of " + sa));
  }

  /** Each octet holds the pad's length (3.4.2.4.2). */
  private static void skipPad(ByteBuffer in) throws Refusal {
    int length = octet(in);
    int differences = 0;
    for (int i = 1; i < length; i++) {
      differences |= octet(in) ^ length;
    }
    if (length == 0 || differences != 0) {
      throw Refusal.unverified();
    }
  }

  private static int octet(ByteBuffer in) throws Refusal {
    return holding(in, 1).get() & 0xff;
  }

  private static ByteBuffer holding(ByteBuffer in, int octets) throws Refusal {
    if (in.remaining() < octets) {
      throw Refusal.unverified();
    }
    return in;
  }
}
