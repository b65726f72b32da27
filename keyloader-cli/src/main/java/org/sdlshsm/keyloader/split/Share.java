package org.sdlshsm.keyloader.split;

import java.nio.ByteBuffer;
import java.security.MessageDigest;
import java.util.Arrays;
import java.util.HexFormat;
import org.bouncycastle.crypto.digests.SHA256Digest;
import org.sdlshsm.keyloader.keyfile.BadInput;

/**
 * One of a key's M-of-N shares. In hex it reads {@code 1MNI TTTT value... checksum}: the format's
 * version, M, N, this share's index, the start of the key's check value, and at the end 4 octets of
 * the SHA-256 of all before.
 *
 * @param value its owner wipes it
 */
public record Share(int threshold, int count, int index, String tag, byte[] value) {
  /** The octets that a share has beyond its key's. */
  public static final int OVERHEAD = 8;

  static final int TAG_DIGITS = 4;
  private static final int VERSION = 1;
  private static final int HEADER = 4;
  private static final int CHECKSUM = OVERHEAD - HEADER;

  /** Reads a share, whose value is a copy. */
  public static Share decode(byte[] octets) throws BadInput {
    int end = octets.length - CHECKSUM;
    if (octets.length <= OVERHEAD
        || !MessageDigest.isEqual(
            checksum(octets), Arrays.copyOfRange(octets, end, octets.length))) {
      throw new BadInput("the share fails its checksum; look for a wrong, lost or swapped digit");
    }
    if ((octets[0] & 0xff) >> 4 != VERSION) {
      throw new BadInput(
          "the share is in a newer format than this program reads; upgrade sdls-hsm");
    }
    int threshold = octets[0] & 0xf;
    int count = (octets[1] & 0xff) >> 4;
    int index = octets[1] & 0xf;
    if (threshold < 2 || threshold > count || index < 1 || index > count) {
      throw new BadInput(
          "the share's first group is impossible; it was not made by 'keyloader make'");
    }
    return new Share(
        threshold,
        count,
        index,
        HexFormat.of().formatHex(octets, 2, HEADER),
        Arrays.copyOfRange(octets, HEADER, end));
  }

  /** The octets to write down. The caller wipes them. */
  public byte[] encode() {
    byte[] octets = new byte[value.length + OVERHEAD];
    ByteBuffer out = ByteBuffer.wrap(octets);
    out.put((byte) (VERSION << 4 | threshold)).put((byte) (count << 4 | index));
    out.put(HexFormat.of().parseHex(tag)).put(value).put(checksum(octets));
    return octets;
  }

  public boolean belongsWith(Share other) {
    return threshold == other.threshold && count == other.count && tag.equals(other.tag);
  }

  public void wipe() {
    Arrays.fill(value, (byte) 0);
  }

  private static byte[] checksum(byte[] octets) {
    SHA256Digest digest = new SHA256Digest();
    byte[] hash = new byte[digest.getDigestSize()];
    digest.update(octets, 0, octets.length - CHECKSUM);
    digest.doFinal(hash, 0);
    return Arrays.copyOf(hash, CHECKSUM);
  }

  @Override
  public String toString() {
    return "share " + index;
  }
}
