package org.sdlshsm.hsm.token;

import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKR_AEAD_DECRYPT_FAILED;
import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKR_DATA_LEN_RANGE;
import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKR_ENCRYPTED_DATA_INVALID;
import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKR_ENCRYPTED_DATA_LEN_RANGE;
import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKR_FUNCTION_FAILED;
import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKR_GENERAL_ERROR;
import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKR_SIGNATURE_INVALID;

import java.util.concurrent.atomic.AtomicBoolean;
import org.jspecify.annotations.Nullable;
import org.sdlshsm.hsm.cryptoki.CryptokiException;
import org.sdlshsm.hsm.cryptoki.Mechanism;
import org.sdlshsm.hsm.cryptoki.Span;
import org.slf4j.LoggerFactory;

/**
 * Tells a wrong GCM tag from a failing token. SoftHSM2 answers both with {@code CKR_GENERAL_ERROR},
 * and nShield is reported to use {@code CKR_FUNCTION_FAILED}. If the same session then opens a
 * message known to be good, the tag was at fault.
 */
final class TagProbe {
  private static final int TAG = 16;
  private static final int IV = 12;

  /** A throwaway key, and the one message that it ever seals. */
  private record Sample(Connection connection, long key, Mechanism mechanism, byte[] sealed) {}

  private final Token token;
  private final AtomicBoolean warnedOfLength = new AtomicBoolean();
  private volatile @Nullable Sample sample;

  TagProbe(Token token) {
    this.token = token;
  }

  boolean showsBadTag(CryptokiException failure, Connection connection, Line line) {
    if (!failure.function().equals("C_Decrypt")) {
      return false;
    }
    if (failure.is(CKR_ENCRYPTED_DATA_LEN_RANGE, CKR_DATA_LEN_RANGE)) {
      // Anyone can send a long frame, so a token's limit must not make that a fault.
      if (!warnedOfLength.getAndSet(true)) {
        LoggerFactory.getLogger(TagProbe.class)
            .warn(
                "token '{}' takes no AES-GCM message this long ({}), so such frames count as"
                    + " bad-mac; if they are the peer's, shorten them",
                token.info().label(),
                failure.getMessage());
      }
      return true;
    }
    return meansBadTag(failure) || (mayMeanBadTag(failure) && opensSample(connection, line));
  }

  private static boolean meansBadTag(CryptokiException failure) {
    return failure.is(CKR_ENCRYPTED_DATA_INVALID, CKR_AEAD_DECRYPT_FAILED, CKR_SIGNATURE_INVALID);
  }

  static boolean mayMeanBadTag(CryptokiException failure) {
    return meansBadTag(failure) || failure.is(CKR_GENERAL_ERROR, CKR_FUNCTION_FAILED);
  }

  private boolean opensSample(Connection connection, Line line) {
    Sample known = sample;
    if (known == null || known.connection() != connection) {
      known = token.manage(connection, "testing itself", this::makeSample);
      sample = known;
    }
    try {
      Span out = Span.of(new byte[known.sealed().length]);
      line.cryptoki.decrypt(
          line.session(), known.mechanism(), known.key(), Span.of(known.sealed()), out);
      return true;
    } catch (CryptokiException e) {
      return false;
    }
  }

  private Sample makeSample(Connection c) {
    GcmDialect dialect = c.gcm.dialect(token, IV);
    long key = GcmProbe.throwawayKey(c);
    Mechanism.Gcm used = dialect.toSeal(new byte[IV], new byte[1], TAG);
    byte[] output = new byte[1 + TAG + dialect.growth()];
    c.cryptoki.encrypt(c.management, used, key, Span.of(new byte[1]), Span.of(output));
    return new Sample(
        c,
        key,
        dialect.toOpen(dialect.ivOf(used, output), used.aad(), TAG),
        dialect.sealedOf(output).toArray());
  }
}
