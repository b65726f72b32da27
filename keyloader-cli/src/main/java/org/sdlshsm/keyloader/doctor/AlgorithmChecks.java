package org.sdlshsm.keyloader.doctor;

import static org.sdlshsm.keyloader.doctor.Findings.require;

import java.security.GeneralSecurityException;
import java.security.spec.AlgorithmParameterSpec;
import java.util.Arrays;
import java.util.HexFormat;
import java.util.List;
import java.util.OptionalInt;
import java.util.Set;
import java.util.function.BiConsumer;
import javax.crypto.Cipher;
import javax.crypto.Mac;
import javax.crypto.spec.GCMParameterSpec;
import javax.crypto.spec.IvParameterSpec;
import javax.crypto.spec.SecretKeySpec;
import org.sdlshsm.frame.Names;
import org.sdlshsm.hsm.token.KeySpec;
import org.sdlshsm.hsm.token.MacAlgorithm;
import org.sdlshsm.hsm.token.Probes;
import org.sdlshsm.hsm.token.SealedKey;
import org.sdlshsm.hsm.token.Session;
import org.sdlshsm.hsm.token.Token;

/**
 * Runs each algorithm on a temporary key. Where the token takes a key in clear, the answers are
 * compared with Java's own; the key is a public constant.
 */
final class AlgorithmChecks {
  static final String CLEAR_KEYS = "clear-keys";
  static final String GCM_IV = "gcm-iv";
  static final String GCM_ANY_IV = "gcm-token-iv";
  static final List<String> ALGORITHMS =
      List.of(
          "aes-gcm",
          "aes-gmac",
          "aes-cmac",
          "aes-ctr",
          "aes-cbc",
          "hmac-sha256",
          "hmac-sha384",
          "hmac-sha512");
  static final Set<KeySpec.Use> USES =
      Set.of(KeySpec.Use.ENCRYPT, KeySpec.Use.DECRYPT, KeySpec.Use.SIGN);

  private static final int TAG = 16;
  private static final byte[] AES_KEY = sequence(0, 32);
  private static final byte[] HMAC_KEY = sequence(0, 64);
  private static final byte[] MESSAGE = sequence(32, 32);
  private static final byte[] AAD = sequence(64, 20);
  private static final byte[] IV = sequence(96, 12);
  private static final byte[] BLOCK = sequence(96, 16);

  /** Of the message under the AES key, since Java has no CMAC. */
  private static final byte[] CMAC = HexFormat.of().parseHex("2ef5331da53704e87baae9c6f45f9115");

  private final Token token;
  private final Findings findings;
  private final Needs needs;
  private boolean known;
  private OptionalInt pickedIv = OptionalInt.empty();

  AlgorithmChecks(Token token, Findings findings, Needs needs) {
    this.token = token;
    this.findings = findings;
    this.needs = needs;
  }

  void run() {
    known =
        findings.probe(
            CLEAR_KEYS,
            false,
            () -> {
              token.keys().temporary(KeySpec.Kind.AES, USES, AES_KEY).close();
              return "the token takes keys from this host, in clear or wrapped here";
            });
    algorithm("aes-gcm", (session, key) -> gcm(session, key, MESSAGE));
    algorithm("aes-gmac", (session, key) -> gcm(session, key, new byte[0]));
    algorithm("aes-cmac", (session, key) -> mac(session, key, MacAlgorithm.AES_CMAC, CMAC));
    algorithm("aes-ctr", this::ctr);
    algorithm("aes-cbc", this::cbc);
    hmac(MacAlgorithm.HMAC_SHA256);
    hmac(MacAlgorithm.HMAC_SHA384);
    hmac(MacAlgorithm.HMAC_SHA512);
    check(
        GCM_IV, KeySpec.Kind.AES, this::ourIv, "the token encrypts under the IV that it is given");
    check(
        GCM_ANY_IV,
        KeySpec.Kind.AES,
        this::tokensIv,
        "the token can supply the IV, for iv-source: token");
  }

  /** The octets of the GCM IVs that the token insists on picking, if it does. */
  OptionalInt pickedIv() {
    return pickedIv;
  }

  private void algorithm(String name, BiConsumer<Session, SealedKey> probe) {
    check(
        name,
        name.startsWith("hmac") ? KeySpec.Kind.HMAC : KeySpec.Kind.AES,
        probe,
        known ? "gives the known answer" : "agrees with itself; no known key could be loaded");
  }

  private void check(
      String name, KeySpec.Kind kind, BiConsumer<Session, SealedKey> probe, String success) {
    Set<KeySpec.Use> uses = kind == KeySpec.Kind.AES ? USES : Set.of(KeySpec.Use.SIGN);
    byte[] value = kind == KeySpec.Kind.AES ? AES_KEY : HMAC_KEY;
    findings.probe(
        name,
        needs.has(name),
        () -> {
          try (SealedKey key =
                  known
                      ? token.keys().temporary(kind, uses, value)
                      : new Probes(token).generate(kind, uses, value.length);
              Session session = token.session()) {
            probe.accept(session, key);
            return success;
          }
        });
  }

  /** Receiving: a token that picks its own IVs can still do this. */
  private void gcm(Session session, SealedKey key, byte[] message) {
    byte[] iv = new byte[session.pickedGcmIvLength(IV.length).orElse(IV.length)];
    byte[] sealed = known ? javaGcm(iv, message) : sealUnderAnyIv(session, key, iv, message);
    byte[] forged = sealed.clone();
    forged[forged.length - 1] ^= 1;
    require(
        session.openGcm(key, iv, AAD, sealed, 0, message.length, TAG)
            && Arrays.equals(Arrays.copyOf(sealed, message.length), message),
        "the token does not open a good message");
    require(
        !session.openGcm(key, iv, AAD, forged, 0, message.length, TAG),
        "the token accepts a wrong tag");
  }

  /** Sending: the same IV must give the same output, and another IV another. */
  private void ourIv(Session session, SealedKey key) {
    pickedIv = session.pickedGcmIvLength(IV.length);
    require(
        pickedIv.isEmpty(), "the token picks its own IVs, of " + pickedIv.orElse(0) + " octets");
    byte[] first = seal(session, key, IV, MESSAGE);
    String ignored = "the token ignores the IV that it is given, so no peer could open its frames";
    require(
        Arrays.equals(first, known ? javaGcm(IV, MESSAGE) : seal(session, key, IV, MESSAGE)),
        ignored);
    require(!Arrays.equals(first, seal(session, key, sequence(128, IV.length), MESSAGE)), ignored);
    require(session.openGcm(key, IV, AAD, first, 0, MESSAGE.length, TAG), ignored);
  }

  /** Sending under {@code iv-source: token}: a peer must be able to open it by the reported IV. */
  private void tokensIv(Session session, SealedKey key) {
    byte[] iv = session.drawGcmIv(pickedIv.orElse(IV.length));
    byte[] sealed = sealUnderAnyIv(session, key, iv, MESSAGE);
    require(
        known
            ? Arrays.equals(sealed, javaGcm(iv, MESSAGE))
            : session.openGcm(key, iv, AAD, sealed, 0, MESSAGE.length, TAG),
        "the token does not encrypt under the IV that it reports");
    for (int wanted : needs.tokenIvLengths()) {
      require(
          pickedIv.isEmpty() || wanted == iv.length,
          "the token's IVs have " + iv.length + " octets, and an SA's iv-length is " + wanted);
    }
  }

  private static byte[] sealUnderAnyIv(Session session, SealedKey key, byte[] iv, byte[] message) {
    byte[] buffer = Arrays.copyOf(message, message.length + TAG);
    session.sealGcmOrPick(key, iv, AAD, buffer, 0, message.length, TAG);
    return buffer;
  }

  private static byte[] seal(Session session, SealedKey key, byte[] iv, byte[] message) {
    byte[] buffer = Arrays.copyOf(message, message.length + TAG);
    session.sealGcm(key, iv.clone(), AAD, buffer, 0, message.length, TAG);
    return buffer;
  }

  private void ctr(Session session, SealedKey key) {
    byte[] buffer = MESSAGE.clone();
    session.ctr(key, BLOCK, buffer, 0, buffer.length);
    requireCiphertext(buffer, "CTR");
    session.ctr(key, BLOCK, buffer, 0, buffer.length);
    require(Arrays.equals(buffer, MESSAGE), "the token decrypts wrongly");
  }

  private void cbc(Session session, SealedKey key) {
    byte[] buffer = MESSAGE.clone();
    session.encryptCbc(key, BLOCK, buffer, 0, buffer.length);
    requireCiphertext(buffer, "CBC");
    session.decryptCbc(key, BLOCK, buffer, 0, buffer.length);
    require(Arrays.equals(buffer, MESSAGE), "the token decrypts wrongly");
  }

  private void requireCiphertext(byte[] buffer, String mode) {
    require(
        known
            ? Arrays.equals(buffer, java(mode, new IvParameterSpec(BLOCK), MESSAGE))
            : !Arrays.equals(buffer, MESSAGE),
        "the token encrypts wrongly");
  }

  private void hmac(MacAlgorithm algorithm) {
    String name = "HmacSHA" + 8 * algorithm.length();
    try {
      Mac mac = Mac.getInstance(name);
      mac.init(new SecretKeySpec(HMAC_KEY, name));
      byte[] expected = mac.doFinal(MESSAGE);
      algorithm(Names.of(algorithm), (session, key) -> mac(session, key, algorithm, expected));
    } catch (GeneralSecurityException e) {
      throw new IllegalStateException("this Java lacks " + name, e);
    }
  }

  private void mac(Session session, SealedKey key, MacAlgorithm algorithm, byte[] expected) {
    byte[] right = known ? expected : session.mac(key, algorithm, MESSAGE);
    require(
        session.verifyMac(key, algorithm, MESSAGE, right)
            && !session.verifyMac(key, algorithm, AAD, right),
        "the token gives a wrong MAC");
  }

  private static byte[] javaGcm(byte[] iv, byte[] message) {
    return java("GCM", new GCMParameterSpec(8 * TAG, iv), message);
  }

  private static byte[] java(String mode, AlgorithmParameterSpec parameters, byte[] message) {
    try {
      Cipher cipher = Cipher.getInstance("AES/" + mode + "/NoPadding");
      cipher.init(Cipher.ENCRYPT_MODE, new SecretKeySpec(AES_KEY, "AES"), parameters);
      if (parameters instanceof GCMParameterSpec) {
        cipher.updateAAD(AAD);
      }
      return cipher.doFinal(message);
    } catch (GeneralSecurityException e) {
      throw new IllegalStateException("this Java lacks AES-" + mode, e);
    }
  }

  private static byte[] sequence(int from, int length) {
    byte[] octets = new byte[length];
    for (int i = 0; i < length; i++) {
      octets[i] = (byte) (from + i);
    }
    return octets;
  }
}
