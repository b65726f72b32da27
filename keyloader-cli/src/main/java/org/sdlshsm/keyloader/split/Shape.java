package org.sdlshsm.keyloader.split;

import java.util.Arrays;
import java.util.Collections;
import java.util.HexFormat;
import java.util.List;
import java.util.Optional;
import java.util.StringJoiner;
import java.util.function.BiConsumer;
import org.bouncycastle.crypto.BlockCipher;
import org.bouncycastle.crypto.Mac;
import org.bouncycastle.crypto.digests.SHA256Digest;
import org.bouncycastle.crypto.engines.AESEngine;
import org.bouncycastle.crypto.macs.CMac;
import org.bouncycastle.crypto.macs.HMac;
import org.bouncycastle.crypto.params.KeyParameter;
import org.sdlshsm.hsm.token.KeySpec;
import org.sdlshsm.keys.KeyType;

/** The type and length of a key, and so of each of its components. */
public record Shape(KeyType type, int length) {
  private static final int BLOCK = 16;
  private static final int KCV_OCTETS = 5;
  private static final int LEGACY_OCTETS = 3;

  /** The shortest key that SoftHSM2 takes for HMAC-SHA-512. */
  private static final int HMAC_BLOCK = 64;

  public Shape {
    type.requireLength(length);
  }

  /** How many token objects hold the key: two for a {@code key-wrap} master key. */
  public int parts() {
    return type == KeyType.MASTER && length == 64 ? 2 : 1;
  }

  public int partLength() {
    return length / parts();
  }

  /** The octets of each object. Padding an HMAC key with zeros changes no MAC (RFC 2104). */
  public int objectLength() {
    return type == KeyType.HMAC ? Math.max(length, HMAC_BLOCK) : partLength();
  }

  public KeySpec.Kind kind() {
    return type == KeyType.HMAC ? KeySpec.Kind.HMAC : KeySpec.Kind.AES;
  }

  /** What one object gets of {@code value}. The caller wipes it. */
  public byte[] part(byte[] value, int index) {
    byte[] part = new byte[objectLength()];
    System.arraycopy(value, index * partLength(), part, 0, partLength());
    return part;
  }

  /** The check value that the token would give for a key with this value. */
  public String kcv(byte[] value) {
    return eachPart(
        value,
        KCV_OCTETS,
        (key, out) -> {
          Mac mac =
              type == KeyType.HMAC
                  ? new HMac(new SHA256Digest())
                  : new CMac(AESEngine.newInstance());
          mac.init(key);
          mac.update(new byte[BLOCK], 0, BLOCK);
          mac.doFinal(out, 0);
        });
  }

  public String kcvMethod() {
    return type == KeyType.HMAC ? "HMAC-SHA-256" : "AES-CMAC";
  }

  /** The ECB check value on older forms. Never for a whole key: it is part of GCM's hash key. */
  public Optional<String> legacyKcv(byte[] component) {
    if (type == KeyType.HMAC) {
      return Optional.empty();
    }
    return Optional.of(
        eachPart(
            component,
            LEGACY_OCTETS,
            (key, out) -> {
              BlockCipher aes = AESEngine.newInstance();
              aes.init(true, key);
              aes.processBlock(new byte[BLOCK], 0, out, 0);
            }));
  }

  /** Whether two check values show the same value in any of their parts. */
  public static boolean overlap(String kcv, String other) {
    return !Collections.disjoint(List.of(kcv.split("-", -1)), List.of(other.split("-", -1)));
  }

  /** Whether a check value shows a part that is all zeros. */
  public boolean showsZeros(String kcv) {
    return overlap(kcv, kcv(new byte[length]));
  }

  private String eachPart(byte[] value, int shown, BiConsumer<KeyParameter, byte[]> compute) {
    StringJoiner joined = new StringJoiner("-");
    for (int index = 0; index < parts(); index++) {
      KeyParameter key = new KeyParameter(value, index * partLength(), partLength());
      byte[] out = new byte[2 * BLOCK];
      compute.accept(key, out);
      joined.add(HexFormat.of().formatHex(out, 0, shown));
      Arrays.fill(key.getKey(), (byte) 0);
      Arrays.fill(out, (byte) 0);
    }
    return joined.toString();
  }
}
