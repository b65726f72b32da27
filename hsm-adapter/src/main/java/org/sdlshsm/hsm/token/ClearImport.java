package org.sdlshsm.hsm.token;

import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKA_VALUE;
import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKF_UNWRAP;
import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKM_RSA_PKCS_OAEP;
import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKR_ACTION_PROHIBITED;
import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKR_ATTRIBUTE_READ_ONLY;
import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKR_ATTRIBUTE_TYPE_INVALID;
import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKR_ATTRIBUTE_VALUE_INVALID;
import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKR_FUNCTION_NOT_SUPPORTED;
import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKR_FUNCTION_REJECTED;
import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKR_TEMPLATE_INCONSISTENT;
import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKR_VENDOR_DEFINED;

import java.util.Set;
import org.jspecify.annotations.Nullable;
import org.sdlshsm.hsm.TokenException;
import org.sdlshsm.hsm.cryptoki.CryptokiException;
import org.sdlshsm.hsm.cryptoki.Template;

/**
 * Makes an object of a clear value. Many HSMs refuse that in their certified mode; they get the
 * value wrapped under an RSA key of theirs that lasts as long as the connection.
 */
final class ClearImport {
  /** The wrap travels only where the clear value would have. */
  private static final int RSA_BITS = 2048;

  private record Detour(RsaKey key, OaepHash hash) {}

  private volatile @Nullable Detour detour;

  long create(Connection c, Template template, byte[] value) {
    Detour known = detour;
    if (known == null || known.key().connection() != c) {
      try {
        return c.cryptoki.createObject(c.management, template.with(CKA_VALUE, value));
      } catch (CryptokiException e) {
        if (!isRefusal(e) || takesClearKeys(c)) {
          throw e;
        }
        known = open(c, e);
        detour = known;
      }
    }
    byte[] wrapped = known.hash().wrap(known.key().publicKey(), value);
    return known.key().unwrap(known.hash(), wrapped, value.length, template);
  }

  static boolean isRefusal(CryptokiException e) {
    return e.code() >= CKR_VENDOR_DEFINED
        || e.is(
            CKR_TEMPLATE_INCONSISTENT,
            CKR_ATTRIBUTE_VALUE_INVALID,
            CKR_ATTRIBUTE_TYPE_INVALID,
            CKR_ATTRIBUTE_READ_ONLY,
            CKR_ACTION_PROHIBITED,
            CKR_FUNCTION_NOT_SUPPORTED,
            CKR_FUNCTION_REJECTED);
  }

  /** Tells a token that refuses all clear keys from one that refused this template. */
  private static boolean takesClearKeys(Connection c) {
    Template plainest =
        Templates.sealed(KeySpec.Kind.AES, Set.of())
            .with(CKA_VALUE, c.cryptoki.random(c.management, 32));
    try {
      c.cryptoki.destroyObject(c.management, c.cryptoki.createObject(c.management, plainest));
      return true;
    } catch (CryptokiException e) {
      if (isRefusal(e)) {
        return false;
      }
      throw e;
    }
  }

  private static Detour open(Connection c, CryptokiException refusal) {
    if ((c.cryptoki.mechanismFlags(c.slot.slot(), CKM_RSA_PKCS_OAEP) & CKF_UNWRAP) == 0) {
      throw new TokenException(
          "token '"
              + c.slot.name("token")
              + "' refuses clear keys ("
              + refusal.getMessage()
              + ") and cannot unwrap with RSA-OAEP; load the key with its vendor's tools and run"
              + " 'keyloader adopt'",
          refusal);
    }
    RsaKey key = RsaKey.generate(c, RSA_BITS, RsaKey.SEALED);
    return new Detour(key, key.hashes().get(0));
  }
}
