package org.sdlshsm.hsm.token;

import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKA_CLASS;
import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKA_DECRYPT;
import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKA_DERIVE;
import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKA_ENCRYPT;
import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKA_EXTRACTABLE;
import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKA_ID;
import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKA_KEY_TYPE;
import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKA_LABEL;
import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKA_MODIFIABLE;
import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKA_PRIVATE;
import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKA_SENSITIVE;
import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKA_SIGN;
import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKA_TOKEN;
import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKA_UNWRAP;
import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKA_VALUE_LEN;
import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKA_VERIFY;
import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKA_WRAP;
import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKK_AES;
import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKK_GENERIC_SECRET;
import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKM_AES_KEY_GEN;
import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKM_GENERIC_SECRET_KEY_GEN;
import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKO_SECRET_KEY;

import java.nio.charset.StandardCharsets;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import org.sdlshsm.hsm.cryptoki.Mechanism;
import org.sdlshsm.hsm.cryptoki.Template;
import org.xipki.pkcs11.wrapper.PKCS11Constants;

/**
 * The attributes of sealed keys. Each is stated, because tokens grant what a template leaves out.
 */
final class Templates {
  static final Template STORED_KEYS =
      Template.EMPTY.with(CKA_CLASS, CKO_SECRET_KEY).with(CKA_TOKEN, true);

  private Templates() {}

  /** A session object that cannot be read or wrapped, and can do only {@code uses}. */
  static Template sealed(KeySpec.Kind kind, Set<KeySpec.Use> uses) {
    return Template.EMPTY
        .with(CKA_CLASS, CKO_SECRET_KEY)
        .with(CKA_KEY_TYPE, kind == KeySpec.Kind.AES ? CKK_AES : CKK_GENERIC_SECRET)
        .with(CKA_TOKEN, false)
        .with(CKA_PRIVATE, true)
        .with(CKA_SENSITIVE, true)
        .with(CKA_EXTRACTABLE, false)
        .with(CKA_ENCRYPT, uses.contains(KeySpec.Use.ENCRYPT))
        .with(CKA_DECRYPT, uses.contains(KeySpec.Use.DECRYPT))
        .with(CKA_SIGN, uses.contains(KeySpec.Use.SIGN))
        .with(CKA_VERIFY, false)
        .with(CKA_WRAP, uses.contains(KeySpec.Use.WRAP))
        .with(
            CKA_UNWRAP,
            uses.contains(KeySpec.Use.UNWRAP) || uses.contains(KeySpec.Use.UNWRAP_BUNDLE))
        .with(CKA_DERIVE, false);
  }

  /**
   * A new session key on its way into a wrap. It can sign, so that the key which comes out can be
   * compared with it.
   */
  static Template newKey(int length, boolean joinable) {
    return exportable(KeySpec.Kind.AES, length, joinable).with(CKA_SIGN, true);
  }

  /** The only extractable keys: session objects that are to be wrapped, or joined for that. */
  static Template exportable(KeySpec.Kind kind, long length, boolean joinable) {
    return sealed(kind, Set.of())
        .with(CKA_EXTRACTABLE, true)
        .with(CKA_DERIVE, joinable)
        .with(CKA_VALUE_LEN, length);
  }

  static Template stored(KeySpec spec) {
    Template template =
        sealed(spec.kind(), spec.uses())
            .with(CKA_TOKEN, true)
            .with(CKA_LABEL, spec.label())
            .with(CKA_ID, spec.label().getBytes(StandardCharsets.UTF_8));
    return spec.locked() ? template.with(CKA_MODIFIABLE, false) : template;
  }

  /** All that a key with these uses may unwrap into; empty if it does not unwrap. */
  static Optional<Template> unwrapsInto(Set<KeySpec.Use> uses) {
    Template result =
        Template.EMPTY
            .with(CKA_SENSITIVE, true)
            .with(CKA_EXTRACTABLE, false)
            .with(CKA_WRAP, false)
            .with(CKA_UNWRAP, false);
    if (uses.contains(KeySpec.Use.UNWRAP_BUNDLE)) {
      // Keys are cut from a bundle by deriving, which a holder of the PIN can do too.
      return Optional.of(result);
    }
    return uses.contains(KeySpec.Use.UNWRAP)
        ? Optional.of(result.with(CKA_DERIVE, false))
        : Optional.empty();
  }

  static Mechanism generator(KeySpec.Kind kind) {
    return new Mechanism.Plain(
        kind == KeySpec.Kind.AES ? CKM_AES_KEY_GEN : CKM_GENERIC_SECRET_KEY_GEN);
  }

  /** Reads an object's flags back, and names those that are not as {@code wanted}. */
  static List<String> differences(Connection c, long object, Template wanted) {
    long[] flags =
        wanted.values().entrySet().stream()
            .filter(entry -> entry.getValue() instanceof Boolean)
            .mapToLong(Map.Entry::getKey)
            .toArray();
    Template actual = c.cryptoki.attributes(c.management, object, flags);
    return Arrays.stream(flags)
        .filter(flag -> !actual.get(flag, Boolean.class).equals(wanted.get(flag, Boolean.class)))
        .mapToObj(
            flag ->
                PKCS11Constants.ckaCodeToName(flag)
                    + " is "
                    + actual.get(flag, Boolean.class).map(String::valueOf).orElse("missing"))
        .toList();
  }

  /** SoftHSM 2.6 refuses whatever follows {@code CKA_MODIFIABLE=false} in an unwrap or a copy. */
  static Template lockedLast(Template template) {
    return template
        .get(CKA_MODIFIABLE, Boolean.class)
        .map(flag -> template.without(CKA_MODIFIABLE).with(CKA_MODIFIABLE, flag))
        .orElse(template);
  }
}
