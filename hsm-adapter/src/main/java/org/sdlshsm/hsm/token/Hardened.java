package org.sdlshsm.hsm.token;

import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKA_COPYABLE;
import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKA_UNWRAP_TEMPLATE;
import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKR_ATTRIBUTE_READ_ONLY;
import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKR_ATTRIBUTE_TYPE_INVALID;
import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKR_ATTRIBUTE_VALUE_INVALID;
import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKR_GENERAL_ERROR;
import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKR_TEMPLATE_INCONSISTENT;

import java.util.Optional;
import java.util.function.Function;
import org.sdlshsm.hsm.cryptoki.CryptokiException;
import org.sdlshsm.hsm.cryptoki.Template;

/**
 * A locked key, made with the further limits that only some tokens have: it cannot be copied, and
 * its unwrap template lets it make only sealed keys.
 *
 * @param lacksUnwrapTemplate whether it was to have one, and the token refuses or ignores it
 */
record Hardened<T>(T key, boolean lacksUnwrapTemplate) {
  /** Makes the key with as many of the limits as the token takes. */
  static <T> Hardened<T> make(
      Token token, Template plain, Optional<Template> unwrapsInto, Function<Template, T> make) {
    boolean ignored = unwrapsInto.isPresent() && UnwrapTemplate.of(token) == UnwrapTemplate.IGNORED;
    return make(plain, unwrapsInto, ignored, make);
  }

  static <T> Hardened<T> make(
      Template plain, Optional<Template> unwrapsInto, boolean ignored, Function<Template, T> make) {
    Template limited = unwrapsInto.map(only -> plain.with(CKA_UNWRAP_TEMPLATE, only)).orElse(plain);
    // Some tokens know only one of the two limits.
    return ifAllowed(limited.with(CKA_COPYABLE, false), make)
        .or(() -> unwrapsInto.filter(only -> !ignored).flatMap(only -> ifAllowed(limited, make)))
        .map(key -> new Hardened<>(key, ignored))
        .orElseGet(() -> new Hardened<>(make.apply(plain), unwrapsInto.isPresent()));
  }

  /**
   * NSS refuses the limits with a general error. It takes two to count as a refusal, so that a
   * passing fault does not weaken a key.
   */
  private static <T> Optional<T> ifAllowed(Template template, Function<Template, T> make) {
    for (int attempt = 0; attempt < 2; attempt++) {
      try {
        return Optional.of(make.apply(template));
      } catch (CryptokiException e) {
        if (e.is(
            CKR_ATTRIBUTE_TYPE_INVALID,
            CKR_ATTRIBUTE_VALUE_INVALID,
            CKR_ATTRIBUTE_READ_ONLY,
            CKR_TEMPLATE_INCONSISTENT)) {
          break;
        }
        if (!e.is(CKR_GENERAL_ERROR)) {
          throw e;
        }
      }
    }
    return Optional.empty();
  }
}
