package org.sdlshsm.ep;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.HexFormat;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.OptionalInt;
import java.util.Set;
import java.util.function.Consumer;
import org.sdlshsm.hsm.TokenException;
import org.sdlshsm.hsm.token.KeySpec;
import org.sdlshsm.hsm.token.MacAlgorithm;
import org.sdlshsm.hsm.token.SealedKey;
import org.sdlshsm.hsm.token.Session;
import org.sdlshsm.hsm.token.Token;
import org.sdlshsm.keys.Key;
import org.sdlshsm.keys.KeyIdentity;
import org.sdlshsm.keys.KeyState;
import org.sdlshsm.keys.Role;

/**
 * Self-Test (355.1-B-1 3.4.3.5): known answers from the token, and each key's check value and seal.
 */
public final class SelfTest {
  // The key is the octets 00 to 1f, and so are the AAD and, as far as needed, the IV.
  static final byte[] KEY = sequence(0);
  static final byte[] MESSAGE = sequence(32);
  static final String GCM =
      "6723f438e1c0e43ca568bda09dc45642b3e7b507c44e694b005edfbe21543e8de263b33e4f45d75e753fd0fbca46f8dc";
  static final String CTR = "7a4f26742cde57b1d8077f162eee88bd50c222e6f7b06e6a6d2fc16a4ed81ef0";
  static final String CBC = "72d75c294159fac28a43f67c6e07ee4b6a31d07604edd0e1b41599e307bde8bc";
  static final String CMAC = "2ef5331da53704e87baae9c6f45f9115";
  static final String HMAC = "62215de7bddcea7e2c4047ff6bb94f8d18262fc8b3f3648134bb7d44158ff84d";

  private SelfTest() {}

  private static byte[] sequence(int from) {
    byte[] octets = new byte[32];
    for (int i = 0; i < octets.length; i++) {
      octets[i] = (byte) (from + i);
    }
    return octets;
  }

  /** The algorithms that gave a wrong answer, or none. */
  public static List<String> algorithmFaults(Token token) {
    byte[] iv = Arrays.copyOf(KEY, 12);
    byte[] block = Arrays.copyOf(KEY, 16);
    List<String> faults = new ArrayList<>();
    try (SealedKey aes =
            token
                .keys()
                .temporary(
                    KeySpec.Kind.AES,
                    Set.of(KeySpec.Use.ENCRYPT, KeySpec.Use.DECRYPT, KeySpec.Use.SIGN),
                    KEY);
        SealedKey hmac = token.keys().temporary(KeySpec.Kind.HMAC, Set.of(KeySpec.Use.SIGN), KEY);
        Session session = token.session()) {
      Map<String, Boolean> right = new LinkedHashMap<>();
      right.put("AES-GCM", sealsGcm(session, aes, iv));
      byte[] sealed = HexFormat.of().parseHex(GCM);
      right.put(
          "AES-GCM's tag check", !session.openGcm(aes, iv, MESSAGE, sealed, 0, MESSAGE.length, 16));
      right.put(
          "AES-GCM decryption",
          session.openGcm(aes, iv, KEY, sealed, 0, MESSAGE.length, 16)
              && Arrays.equals(Arrays.copyOf(sealed, MESSAGE.length), MESSAGE));
      right.put("AES-CTR", gives(CTR, buffer -> session.ctr(aes, block, buffer, 0, buffer.length)));
      right.put(
          "AES-CBC",
          gives(CBC, buffer -> session.encryptCbc(aes, block, buffer, 0, buffer.length)));
      right.put(
          "AES-CMAC",
          session.verifyMac(aes, MacAlgorithm.AES_CMAC, MESSAGE, HexFormat.of().parseHex(CMAC)));
      right.put(
          "HMAC-SHA-256",
          session.verifyMac(
              hmac, MacAlgorithm.HMAC_SHA256, MESSAGE, HexFormat.of().parseHex(HMAC)));
      right.entrySet().stream()
          .filter(test -> !test.getValue())
          .forEach(test -> faults.add(test.getKey() + " gave a wrong answer"));
    } catch (TokenException e) {
      faults.add(String.valueOf(e.getMessage()));
    }
    return faults;
  }

  /** Under an IV that the token picks no answer is known, so decryption, which has one, judges. */
  private static boolean sealsGcm(Session session, SealedKey aes, byte[] iv) {
    OptionalInt picked = session.pickedGcmIvLength(iv.length);
    if (picked.isEmpty()) {
      return gives(GCM, buffer -> session.sealGcm(aes, iv, KEY, buffer, 0, MESSAGE.length, 16));
    }
    byte[] used = new byte[picked.getAsInt()];
    byte[] buffer = Arrays.copyOf(MESSAGE, MESSAGE.length + 16);
    session.sealGcmOrPick(aes, used, KEY, buffer, 0, MESSAGE.length, 16);
    return session.openGcm(aes, used, KEY, buffer, 0, MESSAGE.length, 16)
        && Arrays.equals(Arrays.copyOf(buffer, MESSAGE.length), MESSAGE);
  }

  private static boolean gives(String expected, Consumer<byte[]> operation) {
    byte[] buffer = Arrays.copyOf(MESSAGE, expected.length() / 2);
    operation.accept(buffer);
    return HexFormat.of().formatHex(buffer).equals(expected);
  }

  /** The keys that the token does not hold as the store has them. */
  public static List<String> keyFaults(Token token, List<Key> keys, Role role) {
    List<String> faults = new ArrayList<>();
    for (Key key : keys.stream().filter(held -> held.state() != KeyState.DESTROYED).toList()) {
      try {
        if (!KeyIdentity.of(token, key.label()).equals(key.identity())) {
          faults.add(key + " does not have its check value");
        }
        key.label().usage().objects(key.label().toString(), role).stream()
            .flatMap(spec -> token.keys().faults(spec).stream())
            .forEach(fault -> faults.add(key + " is not sealed: " + fault));
      } catch (TokenException e) {
        faults.add(key + ": " + e.getMessage());
      }
    }
    return faults;
  }
}
