package org.sdlshsm.hsm.token;

import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKA_VALUE_LEN;
import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKM_AES_GCM;
import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKR_ARGUMENTS_BAD;
import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKR_MECHANISM_INVALID;
import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKR_MECHANISM_PARAM_INVALID;

import java.math.BigInteger;
import java.util.Arrays;
import java.util.List;
import java.util.Set;
import java.util.stream.LongStream;
import org.sdlshsm.hsm.TokenException;
import org.sdlshsm.hsm.cryptoki.CryptokiException;
import org.sdlshsm.hsm.cryptoki.Mechanism;
import org.sdlshsm.hsm.cryptoki.Span;
import org.sdlshsm.hsm.cryptoki.Template;
import org.sdlshsm.hsm.token.GcmDialect.IvPlace;

/**
 * Finds out how a token does AES-GCM, with a throwaway key. Nothing is taken from the look of an
 * answer: a dialect counts only if what was sealed opens again under the IV that it reports.
 */
final class GcmProbe {
  private static final int TAG = 16;
  private static final int LENGTH = 16;
  private static final int LONGEST_IV = 64;
  private static final int FEWEST_BITS_APART = 10;
  private static final byte[] AAD = {0};

  private final Connection c;
  private final long key;
  private final int ivLength;
  private String lastError = "";

  private GcmProbe(Connection c, long key, int ivLength) {
    this.c = c;
    this.key = key;
    this.ivLength = ivLength;
  }

  /** The caller holds the management session. */
  static GcmDialect run(Token token, Connection c, int ivLength) {
    try (SealedKey key = SealedKey.temporary(token, c, throwawayKey(c))) {
      return new GcmProbe(c, key.handleOn(c), ivLength).find();
    }
  }

  static long throwawayKey(Connection c) {
    Template template =
        Templates.sealed(KeySpec.Kind.AES, Set.of(KeySpec.Use.ENCRYPT, KeySpec.Use.DECRYPT))
            .with(CKA_VALUE_LEN, 32L);
    return c.cryptoki.generateKey(c.management, Templates.generator(KeySpec.Kind.AES), template);
  }

  /** Whether the token has refused the form of a call, and not failed at it. */
  static boolean isRefusal(CryptokiException e) {
    return e.is(CKR_MECHANISM_PARAM_INVALID, CKR_ARGUMENTS_BAD, CKR_MECHANISM_INVALID);
  }

  /** The usual form comes first, so that a token sees an odd one only after refusing the rest. */
  private GcmDialect find() {
    for (boolean ivBits : c.settings.gcmLayout().candidates()) {
      for (byte[] offer : List.of(iv(1), iv(0), new byte[0])) {
        Mechanism.Gcm used =
            new Mechanism.Gcm(c.settings.gcmMechanism(), offer.clone(), AAD, TAG, ivBits);
        byte[] output;
        try {
          output = seal(used);
        } catch (CryptokiException e) {
          if (!isRefusal(e)) {
            throw e;
          }
          lastError = " (" + e.getMessage() + ")";
          continue;
        }
        return explain(offer, used, output);
      }
    }
    throw failure(
        "refuses AES-GCM in every form that was tried",
        "if it has GCM under a number of its own, give that as token.gcm-mechanism");
  }

  private GcmDialect explain(byte[] offer, Mechanism.Gcm used, byte[] output) {
    int growth = output.length - LENGTH - TAG;
    List<IvPlace> places = List.of();
    if (growth > 0) {
      places = List.of(IvPlace.APPENDED, IvPlace.PREPENDED);
    } else if (growth == 0 && !Arrays.equals(offer, used.iv())) {
      places = List.of(IvPlace.WRITTEN_BACK);
    } else if (growth == 0 && Arrays.equals(offer, iv(1))) {
      places = List.of(IvPlace.GIVEN);
    }
    for (long opening : LongStream.of(used.type(), CKM_AES_GCM).distinct().toArray()) {
      for (IvPlace place : places) {
        GcmDialect dialect =
            new GcmDialect(
                used.type(),
                opening,
                used.ivBits(),
                place,
                offer.length == 0,
                growth > 0 ? growth : ivLength);
        if (opens(dialect, used, output)) {
          return confirmed(dialect, used, output);
        }
      }
    }
    throw failure(
        "cannot decrypt its own AES-GCM under any IV that it was given or reported",
        "no peer could either, so check token.gcm-mechanism, and ask the vendor how it returns its"
            + " IV");
  }

  /** The same plaintext seals to the same ciphertext only under the same IV. */
  private GcmDialect confirmed(GcmDialect dialect, Mechanism.Gcm firstUsed, byte[] first) {
    Mechanism.Gcm used = dialect.toSeal(iv(2), AAD, TAG);
    byte[] second = seal(used);
    if (second.length != first.length
        || !opens(dialect, used, second)
        || Arrays.equals(dialect.sealedOf(first).toArray(), dialect.sealedOf(second).toArray())) {
      throw failure(
          "did not encrypt two messages under two IVs with AES-GCM",
          "stop using it for GCM, and report this to its vendor");
    }
    if (dialect.picksIv()
        && !lookRandom(dialect.ivOf(firstUsed, first), dialect.ivOf(used, second))) {
      throw failure(
          "picks GCM IVs that are not random",
          "a count that starts again would repeat them unseen, so have the HSM's administrator"
              + " allow IVs from outside");
    }
    return dialect;
  }

  /** Two random 96-bit IVs differ in fewer than ten bits less than once in 10^16 times. */
  private static boolean lookRandom(byte[] one, byte[] other) {
    return new BigInteger(1, one).xor(new BigInteger(1, other)).bitCount() >= FEWEST_BITS_APART;
  }

  private byte[] seal(Mechanism.Gcm mechanism) {
    byte[] out = new byte[LENGTH + TAG + LONGEST_IV];
    Span in = Span.of(new byte[LENGTH]);
    return Arrays.copyOf(out, c.cryptoki.encrypt(c.management, mechanism, key, in, Span.of(out)));
  }

  private boolean opens(GcmDialect dialect, Mechanism.Gcm used, byte[] output) {
    Mechanism mechanism = dialect.toOpen(dialect.ivOf(used, output), AAD, TAG);
    Span out = Span.of(new byte[output.length]);
    try {
      return c.cryptoki.decrypt(c.management, mechanism, key, dialect.sealedOf(output), out)
          == LENGTH;
    } catch (CryptokiException e) {
      if (!isRefusal(e) && !TagProbe.mayMeanBadTag(e)) {
        throw e;
      }
      lastError = " (" + e.getMessage() + ")";
      return false;
    }
  }

  private byte[] iv(int fill) {
    byte[] iv = new byte[ivLength];
    Arrays.fill(iv, (byte) fill);
    return iv;
  }

  private TokenException failure(String problem, String fix) {
    return new TokenException(
        "token '" + c.slot.name("token") + "' " + problem + lastError + "; " + fix);
  }
}
