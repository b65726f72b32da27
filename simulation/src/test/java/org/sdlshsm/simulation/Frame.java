package org.sdlshsm.simulation;

import java.math.BigInteger;
import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.Optional;
import org.sdlshsm.testing.Octets;
import org.sdlshsm.testing.Oracle;

/** A secured frame on the wire, read without the product's code. TC goes up and TM down. */
record Frame(End sender, byte[] octets) {
  static final int USER_CHANNEL = 0;
  static final int PDU_CHANNEL = 1;
  static final int CLEAR_CHANNEL = 7;
  static final int TM_LENGTH = 256;

  private static final int SPI = 2;
  private static final int IV = 12;
  private static final int MAC = 16;
  private static final int FECF = 2;

  /** A plain frame whose data starts with {@code serial}, and is zero after it. */
  static byte[] plain(End sender, int channel, long serial) {
    ByteBuffer frame;
    if (sender == End.GROUND) {
      frame = ByteBuffer.allocate(headerLength(sender) + 16 + FECF);
      frame.putShort((short) 42).putShort((short) (channel << 10 | frame.capacity() - 1));
      frame.put((byte) 0);
    } else {
      frame = ByteBuffer.allocate(TM_LENGTH - (channel == CLEAR_CHANNEL ? 0 : SPI + IV + MAC));
      frame.putShort((short) (42 << 4 | channel << 1)).putInt(0x1800);
    }
    int end = frame.putLong(serial).capacity() - FECF;
    return frame.putShort(end, (short) Oracle.crc(frame.array(), end)).array();
  }

  static long serial(End sender, byte[] plain) {
    return ByteBuffer.wrap(plain).getLong(headerLength(sender));
  }

  static int channel(End sender, byte[] frame) {
    return sender == End.GROUND ? (frame[2] & 0xff) >> 2 : frame[1] >> 1 & 7;
  }

  private static int headerLength(End sender) {
    return sender == End.GROUND ? 5 : 6;
  }

  boolean carriesPdus() {
    return channel(sender, octets) == PDU_CHANNEL;
  }

  int spi() {
    return ByteBuffer.wrap(octets).getShort(headerLength(sender)) & 0xffff;
  }

  /** The IV, which is also the anti-replay counter. */
  BigInteger counter() {
    return new BigInteger(1, iv());
  }

  private byte[] iv() {
    return Arrays.copyOfRange(octets, dataStart() - IV, dataStart());
  }

  private int dataStart() {
    return headerLength(sender) + SPI + IV;
  }

  private byte[] ciphertext() {
    return Arrays.copyOfRange(octets, dataStart(), octets.length - FECF - MAC);
  }

  /** The data field, if the frame's tag is right under this key (355.0-B-2 annex E). */
  Optional<byte[]> open(byte[] key) {
    byte[] aad = Arrays.copyOf(Octets.hex(sender == End.GROUND ? "0000fc" : "000e"), dataStart());
    Arrays.fill(aad, headerLength(sender), headerLength(sender) + SPI, (byte) 0xff);
    for (int at = 0; at < aad.length; at++) {
      aad[at] &= octets[at];
    }
    byte[] data = encrypt(key, ciphertext());
    byte[] sealed = Arrays.copyOfRange(octets, dataStart(), octets.length - FECF);
    return Optional.of(data)
        .filter(guess -> Arrays.equals(Oracle.sealGcm(key, iv(), aad, guess, MAC), sealed));
  }

  /**
   * Octets 8 to 15 of the keystream, which two frames share only under one key and IV. A user
   * frame's data is zero there, so it shows them without the key.
   */
  String keystream(Optional<String> key) {
    byte[] stream = key.map(value -> encrypt(Octets.hex(value), new byte[16])).orElse(ciphertext());
    return Octets.hex(Arrays.copyOfRange(stream, 8, 16));
  }

  private byte[] encrypt(byte[] key, byte[] data) {
    return Oracle.ctr(key, Octets.join(iv(), Octets.hex("00000002")), data);
  }

  String hex() {
    return Octets.hex(octets);
  }

  @Override
  public String toString() {
    return "%s SA %d IV %x".formatted(sender.link, spi(), counter());
  }
}
