package org.sdlshsm.hsm.token;

import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKA_VALUE_LEN;
import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKR_ATTRIBUTE_READ_ONLY;
import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKR_ATTRIBUTE_TYPE_INVALID;
import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKR_TEMPLATE_INCOMPLETE;
import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKR_TEMPLATE_INCONSISTENT;

import org.sdlshsm.hsm.cryptoki.CryptokiException;
import org.sdlshsm.hsm.cryptoki.Mechanism;
import org.sdlshsm.hsm.cryptoki.Template;

/** {@code C_UnwrapKey}, for which no one template suits every token. */
final class Unwrapping {
  private Unwrapping() {}

  /**
   * States the key's length only if the token refuses to do without: Luna demands {@code
   * CKA_VALUE_LEN} before firmware 7.9.3, and SoftHSM2 forbids it.
   */
  static long unwrap(
      Connection c, Mechanism mechanism, long key, byte[] wrapped, int length, Template template) {
    try {
      return unwrap(c, mechanism, key, wrapped, template);
    } catch (CryptokiException without) {
      if (!without.is(CKR_TEMPLATE_INCOMPLETE, CKR_TEMPLATE_INCONSISTENT)) {
        throw without;
      }
      try {
        return unwrap(c, mechanism, key, wrapped, template.with(CKA_VALUE_LEN, (long) length));
      } catch (CryptokiException with) {
        boolean forbidden = with.is(CKR_ATTRIBUTE_READ_ONLY, CKR_ATTRIBUTE_TYPE_INVALID);
        throw forbidden && without.is(CKR_TEMPLATE_INCONSISTENT) ? without : with;
      }
    }
  }

  private static long unwrap(
      Connection c, Mechanism mechanism, long key, byte[] wrapped, Template template) {
    return c.cryptoki.unwrapKey(
        c.management, mechanism, key, wrapped, Templates.lockedLast(template));
  }
}
