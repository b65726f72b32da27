package org.sdlshsm.promises;

import java.math.BigInteger;
import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.List;
import java.util.Random;
import java.util.stream.LongStream;
import org.sdlshsm.testing.Octets;
import org.sdlshsm.testing.Oracle;

/**
 * TC frames for spacecraft 42 without a FECF, secured by Bouncy Castle, and links that carry them.
 */
final class Wire {
  static final byte[] KEY = key(1);
  static final byte[] OTHER_KEY = key(2);
  static final String GCM = "spi: 1, key: 128, channels: [0], algorithm: aes-gcm";
  static final String CMAC = "spi: 1, key: 128, channels: [0], algorithm: aes-cmac";

  private static final byte[] GENUINE = gcm(3);

  private Wire() {}

  static byte[] key(int seed) {
    return Octets.random(new Random(seed), 32);
  }

  static String sends(String name, String... associations) {
    return link(name, "send", associations);
  }

  static String receives(String name, String... associations) {
    return link(name, "receive", associations);
  }

  private static String link(String name, String direction, String... associations) {
    return "  %s: {protocol: tc, direction: %s, scid: 42, fecf: false, security-associations: [{%s}]}%n"
        .formatted(name, direction, String.join("}, {", associations));
  }

  /** A whole IV, as the station file takes it. */
  static String firstIv(long value) {
    return ", first-iv: %024x".formatted(value);
  }

  static byte[] plain(long number) {
    return plain(0, number);
  }

  /** A frame whose data field is {@code number}. */
  static byte[] plain(int vc, long number) {
    return frame(vc, ByteBuffer.allocate(8).putLong(number).array());
  }

  static List<byte[]> plains(int count) {
    return LongStream.rangeClosed(1, count).mapToObj(Wire::plain).toList();
  }

  static long number(byte[] plain) {
    return ByteBuffer.wrap(plain).getLong(5);
  }

  static byte[] gcm(long number) {
    return gcm(KEY, number, 12);
  }

  /** {@code plain(number)} under SPI 1, with {@code number} as its IV. */
  static byte[] gcm(byte[] key, long number, int sentIv) {
    byte[] iv = iv(number);
    byte[] aad = new byte[7 + sentIv];
    aad[6] = 1;
    return secured(iv, sentIv, Oracle.sealGcm(key, iv, aad, data(number), 16));
  }

  /** The same under AES-CTR, without a MAC. */
  static byte[] ctr(byte[] key, long number, int sentIv) {
    byte[] iv = iv(number);
    return secured(
        iv, sentIv, Oracle.ctr(key, Octets.join(iv, Octets.hex("00000001")), data(number)));
  }

  /** A frame with a made-up IV, data and MAC; noise; or a real one cut short or a bit out. */
  static byte[] forged(Random random) {
    byte[] frame = GENUINE.clone();
    return switch (random.nextInt(4)) {
      case 0 -> Octets.join(Arrays.copyOf(frame, 7), Octets.random(random, frame.length - 7));
      case 1 -> Arrays.copyOf(frame, random.nextInt(frame.length));
      case 2 -> Octets.random(random, random.nextInt(2000));
      default -> {
        frame[5 + random.nextInt(frame.length - 5)] ^= (byte) (1 << random.nextInt(8));
        yield frame;
      }
    };
  }

  /** The whole IV that a secured frame carries. */
  static long ivOf(byte[] secured) {
    return new BigInteger(1, secured, 7, 12).longValueExact();
  }

  private static byte[] iv(long number) {
    return ByteBuffer.allocate(12).putLong(4, number).array();
  }

  private static byte[] data(long number) {
    return Arrays.copyOfRange(plain(number), 5, 13);
  }

  private static byte[] secured(byte[] iv, int sentIv, byte[] rest) {
    return frame(0, Octets.join(new byte[] {0, 1}, Arrays.copyOfRange(iv, 12 - sentIv, 12), rest));
  }

  private static byte[] frame(int vc, byte[] body) {
    return Octets.join(new byte[] {0, 42, (byte) (vc << 2), (byte) (4 + body.length), 0}, body);
  }
}
