package org.sdlshsm.hsm.token;

import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKA_EXTRACTABLE;
import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKA_VALUE_LEN;

import java.util.Set;
import org.sdlshsm.hsm.TokenException;
import org.sdlshsm.hsm.cryptoki.CryptokiException;
import org.sdlshsm.hsm.cryptoki.Template;

/** What a token does about {@code CKA_UNWRAP_TEMPLATE}, which limits what a key may unwrap into. */
public enum UnwrapTemplate {
  ENFORCED,
  REFUSED,
  /** It takes the attribute, and still unwraps into a key that can be taken out. */
  IGNORED,
  /** It has no working key wrap to try one with. */
  UNTRIED;

  /** Finds out on temporary keys. */
  public static UnwrapTemplate of(Token token) {
    return token.manage(
        "trying an unwrap template out",
        c -> {
          try {
            return find(token, c);
          } catch (CryptokiException | TokenException e) {
            c.requireRefusal(e);
            return UNTRIED;
          }
        });
  }

  private static UnwrapTemplate find(Token token, Connection c) {
    Set<KeySpec.Use> uses = Set.of(KeySpec.Use.WRAP, KeySpec.Use.UNWRAP);
    Hardened<Long> made =
        Hardened.make(
            Templates.sealed(KeySpec.Kind.AES, uses).with(CKA_VALUE_LEN, 32L),
            Templates.unwrapsInto(uses),
            false,
            asked ->
                c.cryptoki.generateKey(c.management, Templates.generator(KeySpec.Kind.AES), asked));
    try (SealedKey master = SealedKey.temporary(token, c, made.key())) {
      return made.lacksUnwrapTemplate() ? REFUSED : tryToBreak(token, c, master);
    }
  }

  private static UnwrapTemplate tryToBreak(Token token, Connection c, SealedKey master) {
    byte[] wrapped = token.wrapping().generateWrapped(master, 32);
    Template lax = Templates.sealed(KeySpec.Kind.AES, Set.of()).with(CKA_EXTRACTABLE, true);
    try (SealedKey key =
        SealedKey.temporary(token, c, KeyWrapping.unwrap(c, master, wrapped, lax))) {
      // A token may also enforce it by overruling what was asked for.
      Template sealed = Template.EMPTY.with(CKA_EXTRACTABLE, false);
      return Templates.differences(c, key.handleOn(c), sealed).isEmpty() ? ENFORCED : IGNORED;
    } catch (CryptokiException e) {
      if (!ClearImport.isRefusal(e)) {
        throw e;
      }
      return ENFORCED;
    }
  }
}
