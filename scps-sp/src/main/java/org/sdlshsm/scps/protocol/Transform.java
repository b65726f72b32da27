package org.sdlshsm.scps.protocol;

import static java.util.Objects.requireNonNull;

import java.nio.ByteBuffer;
import java.util.Arrays;
import org.jspecify.annotations.Nullable;
import org.sdlshsm.hsm.token.MacAlgorithm;
import org.sdlshsm.hsm.token.SealedKey;
import org.sdlshsm.hsm.token.Session;
import org.sdlshsm.scps.sa.Association;
import org.sdlshsm.scps.sa.Confidentiality;
import org.sdlshsm.scps.sa.Integrity;

/** An SA's cryptography, on a whole PDU in place. All of it happens in the token. */
final class Transform {
  private final Association sa;
  private final @Nullable Confidentiality confidentiality;
  private final @Nullable Integrity integrity;
  private final @Nullable SealedKey cipherKey;
  private final @Nullable SealedKey integrityKey;

  Transform(Association sa, Keys keys) throws Refusal {
    this.sa = sa;
    this.confidentiality = sa.confidentiality();
    this.integrity = sa.integrity();
    this.cipherKey =
        confidentiality == null ? null : keys.usable(sa, confidentiality.key()).sealed();
    this.integrityKey = integrity == null ? null : keys.usable(sa, integrity.key()).sealed();
  }

  /** Writes the ICV, and then enciphers all that follows the clear header (4.1.8). */
  void protect(Session session, Packet packet) {
    byte[] pdu = packet.pdu();
    if (integrity != null) {
      int end = pdu.length - integrity.icvLength();
      byte[] mac =
          session.mac(requireNonNull(integrityKey), integrity.algorithm(), Arrays.copyOf(pdu, end));
      System.arraycopy(mac, 0, pdu, end, integrity.icvLength());
    }
    if (confidentiality != null) {
      int start = sa.clearHeaderLength();
      byte[] block = firstBlock(session, confidentiality, packet);
      if (confidentiality.isChained()) {
        session.encryptCbc(requireNonNull(cipherKey), block, pdu, start, pdu.length - start);
      } else {
        session.ctr(requireNonNull(cipherKey), block, pdu, start, pdu.length - start);
      }
    }
  }

  /**
   * Deciphers a copy of the PDU and checks its ICV. The SA says where the ICV is, so no deciphered
   * octet steers anything until it has matched.
   *
   * @return the protected header and the user data
   */
  ByteBuffer open(Session session, Packet packet) throws Refusal {
    byte[] pdu = packet.pdu().clone();
    int start = sa.clearHeaderLength();
    int end = pdu.length - sa.icvLength();
    if (end <= start || (pdu.length - start) % sa.blockLength() != 0) {
      throw new Refusal(
          Refusal.Cause.MALFORMED, "no PDU of " + sa + " has " + pdu.length + " octets");
    }
    if (confidentiality != null) {
      byte[] block = firstBlock(session, confidentiality, packet);
      if (confidentiality.isChained()) {
        session.decryptCbc(requireNonNull(cipherKey), block, pdu, start, pdu.length - start);
      } else {
        requireNoCarry(block, pdu.length - start);
        session.ctr(requireNonNull(cipherKey), block, pdu, start, pdu.length - start);
      }
    }
    if (integrity != null
        && !session.verifyMac(
            requireNonNull(integrityKey),
            integrity.algorithm(),
            Arrays.copyOf(pdu, end),
            Arrays.copyOfRange(pdu, end, pdu.length))) {
      throw Refusal.unverified();
    }
    return ByteBuffer.wrap(pdu, start, end - start);
  }

  /** CBC's IV, or CTR's first counter block. */
  private byte[] firstBlock(Session session, Confidentiality cipher, Packet packet) {
    byte[] block = new byte[Confidentiality.BLOCK];
    if (cipher.ivExplicit()) {
      System.arraycopy(packet.pdu(), 1, block, 0, cipher.ivLength());
    } else {
      // 4.5.1.5 c, through a PRF: the bare concatenation is predictable, and too long for IPv6.
      ByteBuffer seed = ByteBuffer.allocate(sa.ends().length() + Long.BYTES);
      sa.ends().source().write(seed);
      sa.ends().destination().write(seed);
      seed.putLong(packet.timestamp());
      block = session.mac(requireNonNull(cipherKey), MacAlgorithm.AES_CMAC, seed.array());
    }
    if (!cipher.isChained()
        && (!cipher.ivExplicit() || cipher.ivLength() == Confidentiality.NONCE)) {
      ByteBuffer.wrap(block).putInt(Confidentiality.NONCE, 1);
    }
    return block;
  }

  /** Tokens differ on a counter that overflows, and some call it a fault. */
  private static void requireNoCarry(byte[] block, int length) throws Refusal {
    long first = Integer.toUnsignedLong(ByteBuffer.wrap(block).getInt(Confidentiality.NONCE));
    if (first + (length + Confidentiality.BLOCK - 1) / Confidentiality.BLOCK > 0xffffffffL) {
      throw new Refusal(
          Refusal.Cause.MALFORMED, "the IV's low 32 bits would overflow within the PDU");
    }
  }
}
