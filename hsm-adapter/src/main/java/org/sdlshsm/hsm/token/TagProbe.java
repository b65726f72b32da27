package org.sdlshsm.hsm.token;

import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKA_VALUE_LEN;
import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKR_AEAD_DECRYPT_FAILED;
import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKR_ENCRYPTED_DATA_INVALID;
import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKR_FUNCTION_FAILED;
import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKR_GENERAL_ERROR;
import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKR_SIGNATURE_INVALID;

import java.util.Set;
import org.jspecify.annotations.Nullable;
import org.sdlshsm.hsm.cryptoki.CryptokiException;
import org.sdlshsm.hsm.cryptoki.Mechanism;
import org.sdlshsm.hsm.cryptoki.Span;
import org.sdlshsm.hsm.cryptoki.Template;

/**
 * Tells a wrong GCM tag from a failing token. SoftHSM2 answers both with {@code CKR_GENERAL_ERROR},
 * and nShield is reported to use {@code CKR_FUNCTION_FAILED}. If the same session then opens a
 * message known to be good, the tag was at fault.
 */
final class TagProbe {
  private static final int TAG = 16;

  /** A throwaway key, and the one message that it ever seals. */
  private record Sample(Connection connection, long key, Mechanism mechanism, byte[] sealed) {}

  private final Token token;
  private volatile @Nullable Sample sample;

  TagProbe(Token token) {
    this.token = token;
  }

  boolean showsBadTag(CryptokiException failure, Connection connection, long session) {
    if (!failure.function().equals("C_Decrypt")) {
      return false;
    }
    if (failure.is(CKR_ENCRYPTED_DATA_INVALID, CKR_AEAD_DECRYPT_FAILED, CKR_SIGNATURE_INVALID)) {
      return true;
    }
    return failure.is(CKR_GENERAL_ERROR, CKR_FUNCTION_FAILED) && opensSample(connection, session);
  }

  private boolean opensSample(Connection connection, long session) {
    Sample known = sample;
    if (known == null || known.connection() != connection) {
      known = token.manage(connection, "testing itself", TagProbe::makeSample);
      sample = known;
    }
    try {
      Span out = Span.of(new byte[known.sealed().length]);
      connection.cryptoki.decrypt(
          session, known.mechanism(), known.key(), Span.of(known.sealed()), out);
      return true;
    } catch (CryptokiException e) {
      return false;
    }
  }

  private static Sample makeSample(Connection c) {
    Template template =
        Templates.sealed(KeySpec.Kind.AES, Set.of(KeySpec.Use.ENCRYPT, KeySpec.Use.DECRYPT))
            .with(CKA_VALUE_LEN, 32L);
    long key =
        c.cryptoki.generateKey(c.management, Templates.generator(KeySpec.Kind.AES), template);
    Mechanism mechanism = new Mechanism.Gcm(new byte[12], new byte[1], TAG);
    byte[] sealed = new byte[1 + TAG];
    c.cryptoki.encrypt(c.management, mechanism, key, new Span(sealed, 0, 1), Span.of(sealed));
    return new Sample(c, key, mechanism, sealed);
  }
}
