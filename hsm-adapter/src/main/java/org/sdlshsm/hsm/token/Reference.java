package org.sdlshsm.hsm.token;

import static java.util.Objects.requireNonNull;

import java.security.GeneralSecurityException;
import java.security.spec.AlgorithmParameterSpec;
import java.util.Arrays;
import java.util.HexFormat;
import java.util.List;
import java.util.Map;
import javax.crypto.Cipher;
import javax.crypto.Mac;
import javax.crypto.spec.GCMParameterSpec;
import javax.crypto.spec.IvParameterSpec;
import javax.crypto.spec.SecretKeySpec;
import org.jspecify.annotations.Nullable;
import org.sdlshsm.hsm.TokenException;

/**
 * The inputs of the known-answer tests, and their answers from Java's own cryptography. All of it
 * is public: no real key comes here.
 */
final class Reference {
  /** A length of more than 256 octets, whose last block is partial. */
  static final int LONG = 275;

  /** A length of whole blocks. */
  static final int BLOCKS = 32;

  private static final int WHOLE_TAG = 16;

  /** By the key's length and the message's, since Java has no CMAC. */
  private static final Map<List<Integer>, String> CMACS =
      Map.of(
          List.of(32, LONG), "4ec5d6775982c288bdd593edbef0d186",
          List.of(32, BLOCKS), "1d680bb0c4b1a6a9de2d9d5f00b07ab7",
          List.of(24, LONG), "a851684197db0e987c84030c070c0d39",
          List.of(24, BLOCKS), "1a3d315c4d5a34050e2fbec2dbde62fa",
          List.of(16, LONG), "031605c1f65870141abe4b97c3c0e6bd",
          List.of(16, BLOCKS), "31b627977164653fd03e946525afa11e");

  private Reference() {}

  /**
   * Octets that differ from their neighbours and are never zero, so that an answer changes if one
   * is dropped, cleared or moved.
   */
  static byte[] octets(int seed, int length) {
    byte[] octets = new byte[length];
    for (int i = 0; i < length; i++) {
      octets[i] = (byte) (1 + (37 * seed + 101 * i) % 255);
    }
    return octets;
  }

  static byte[] key(int length) {
    return octets(length, length);
  }

  static byte[] message(int length) {
    return octets(1, length);
  }

  /** Two IVs, since a token might keep its first. The second starts with zero, as counters do. */
  static List<byte[]> ivs(int length) {
    byte[] second = octets(3, length);
    second[0] = 0;
    return List.of(octets(2, length), second);
  }

  /** The ciphertext, then the tag. A short tag is the start of the whole one. */
  static byte[] gcm(byte[] key, byte[] iv, byte[] aad, byte[] message, int tagLength) {
    return java(
        () -> {
          Cipher cipher = aes("GCM", key, new GCMParameterSpec(8 * WHOLE_TAG, iv));
          cipher.updateAAD(aad);
          return Arrays.copyOf(cipher.doFinal(message), message.length + tagLength);
        });
  }

  /** Encrypts in {@code mode}, which is CTR or CBC. */
  static byte[] encrypt(String mode, byte[] key, byte[] iv, byte[] message) {
    return java(() -> aes(mode, key, new IvParameterSpec(iv)).doFinal(message));
  }

  /** RFC 3394. */
  static byte[] wrap(byte[] wrappingKey, byte[] key) {
    return java(() -> aes("KW", wrappingKey, null).doFinal(key));
  }

  /** For CMAC, only of a {@link #message} under a {@link #key}. */
  static byte[] mac(MacAlgorithm algorithm, byte[] key, byte[] message) {
    if (algorithm == MacAlgorithm.AES_CMAC) {
      return HexFormat.of()
          .parseHex(requireNonNull(CMACS.get(List.of(key.length, message.length))));
    }
    String name = algorithm.name().replace("HMAC_", "Hmac");
    return java(
        () -> {
          Mac mac = Mac.getInstance(name);
          mac.init(new SecretKeySpec(key, name));
          return mac.doFinal(message);
        });
  }

  private static Cipher aes(String mode, byte[] key, @Nullable AlgorithmParameterSpec parameters)
      throws GeneralSecurityException {
    Cipher cipher = Cipher.getInstance("AES/" + mode + "/NoPadding");
    cipher.init(Cipher.ENCRYPT_MODE, new SecretKeySpec(key, "AES"), parameters);
    return cipher;
  }

  interface Computation<T> {
    T run() throws GeneralSecurityException;
  }

  static <T> T java(Computation<T> computation) {
    try {
      return computation.run();
    } catch (GeneralSecurityException e) {
      throw new TokenException(
          "this Java cannot compute the known answer that the token must give ("
              + e.getMessage()
              + "); use a JDK with its usual security providers",
          e);
    }
  }
}
