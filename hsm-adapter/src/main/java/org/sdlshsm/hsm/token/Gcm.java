package org.sdlshsm.hsm.token;

import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKM_AES_GCM;

import java.util.Arrays;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;
import org.sdlshsm.hsm.TokenException;
import org.sdlshsm.hsm.cryptoki.CryptokiException;
import org.sdlshsm.hsm.cryptoki.Mechanism;
import org.sdlshsm.hsm.cryptoki.Span;

/**
 * AES-GCM on one connection, in the token's dialect. Each call is checked against that dialect,
 * because an HSM's policy can change, and a cluster's members can differ.
 */
final class Gcm {
  /** Room for the tag, and for an IV that the token adds to its output. */
  static final int GROWTH = 16 + 64;

  private final Connection connection;
  private final GcmDialect assumed;
  private final Map<Integer, GcmDialect> byIvLength = new ConcurrentHashMap<>();

  private volatile @Nullable GcmDialect latest;

  Gcm(Connection connection, TokenSettings settings) {
    this.connection = connection;
    long mechanism = settings.gcmMechanism();
    this.assumed =
        new GcmDialect(
            mechanism,
            mechanism,
            settings.gcmLayout().candidates().get(0),
            GcmDialect.IvPlace.GIVEN,
            false,
            0);
  }

  /** The dialect for IVs of this length, probed when first needed. */
  GcmDialect dialect(Token token, int ivLength) {
    GcmDialect known = latest;
    if (known != null && !known.picksIv()) {
      return known;
    }
    known = byIvLength.get(ivLength);
    if (known == null) {
      known = token.manage(connection, "trying AES-GCM out", c -> GcmProbe.run(token, c, ivLength));
      byIvLength.put(ivLength, known);
      latest = known;
    }
    return known;
  }

  void forget() {
    latest = null;
    byIvLength.clear();
    connection.verdicts.forgetPasses();
  }

  /**
   * Good enough for decrypting, where a wrong layout is refused and does no harm. A vendor's
   * mechanism is never guessed at: one that looks for the IV elsewhere would fail every good tag.
   */
  private GcmDialect bestGuess(Token token, int ivLength) {
    GcmDialect known = latest;
    if (known != null) {
      return known;
    }
    return assumed.opening() == CKM_AES_GCM ? assumed : dialect(token, ivLength);
  }

  /**
   * Seals under {@code iv}, or under the token's own, which then replaces it in that array.
   *
   * @param length the octets of the ciphertext and the tag
   * @param call makes the token's call, and returns all of its output
   */
  Span seal(
      Token token,
      byte[] iv,
      byte[] aad,
      int tagLength,
      int length,
      Function<Mechanism.Gcm, byte[]> call) {
    GcmDialect dialect = dialect(token, iv.length);
    if (dialect.picksIv() && dialect.ivLength() != iv.length) {
      throw new TokenException(
          "token '"
              + connection.slot.name("token")
              + "' picks its own GCM IVs, of "
              + dialect.ivLength()
              + " octets, and the field for this one has "
              + iv.length
              + "; at both ends, give the SA's iv-length, or the IV's width under ep, that value");
    }
    Mechanism.Gcm used = dialect.toSeal(iv, aad, tagLength);
    byte[] output = call.apply(used);
    if (output.length != length + dialect.growth()) {
      throw changed("returned " + output.length + " octets, not " + (length + dialect.growth()));
    }
    byte[] reported = dialect.ivOf(used, output);
    if (!dialect.picksIv()) {
      requireTaken(iv, used);
    } else if (Arrays.equals(reported, new byte[reported.length])) {
      throw changed("reported no IV");
    } else if (!token.pickedIvs().add(reported)) {
      throw changed("picked the same IV twice");
    }
    System.arraycopy(reported, 0, iv, 0, iv.length);
    return dialect.sealedOf(output);
  }

  /** Decrypts on {@code line}. A receiver needs the probe only if the usual form is refused. */
  int open(
      Token token, Line line, long key, byte[] iv, byte[] aad, int tagLength, Span in, Span out) {
    GcmDialect guess = bestGuess(token, iv.length);
    try {
      return line.cryptoki.decrypt(line.session(), guess.toOpen(iv, aad, tagLength), key, in, out);
    } catch (CryptokiException e) {
      if (!GcmProbe.isRefusal(e)) {
        throw e;
      }
      GcmDialect found = dialect(token, iv.length);
      return line.cryptoki.decrypt(line.session(), found.toOpen(iv, aad, tagLength), key, in, out);
    }
  }

  void requireTaken(byte[] iv, Mechanism.Gcm used) {
    if (!Arrays.equals(iv, used.iv())) {
      throw changed("replaced the IV that it was given");
    }
  }

  private TokenException changed(String what) {
    forget();
    return new TokenException(
        "token '"
            + connection.slot.name("token")
            + "' "
            + what
            + " in an AES-GCM operation, so the result was discarded; check whether its firmware or"
            + " its FIPS mode has changed");
  }
}
