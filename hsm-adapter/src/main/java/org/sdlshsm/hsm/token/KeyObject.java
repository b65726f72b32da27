package org.sdlshsm.hsm.token;

import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKA_CLASS;
import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKA_COPYABLE;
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
import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKA_UNWRAP;
import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKA_VALUE_LEN;
import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKA_VERIFY;
import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKA_WRAP;
import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKK_AES;
import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKK_GENERIC_SECRET;
import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKR_ACTION_PROHIBITED;
import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKR_ATTRIBUTE_READ_ONLY;
import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKR_FUNCTION_NOT_SUPPORTED;
import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKR_TEMPLATE_INCONSISTENT;

import java.util.Arrays;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.OptionalInt;
import java.util.Set;
import org.sdlshsm.hsm.TokenException;
import org.sdlshsm.hsm.cryptoki.CryptokiException;
import org.sdlshsm.hsm.cryptoki.Template;
import org.xipki.pkcs11.wrapper.PKCS11Constants;

/**
 * A secret key as the token holds it, whichever tool stored it. Another tool's is taken over by
 * copying, never by renaming, so that undoing an interrupted change cannot destroy the only copy.
 */
public final class KeyObject implements PendingKey {
  private static final long[] FLAGS = {
    CKA_PRIVATE, CKA_SENSITIVE, CKA_EXTRACTABLE, CKA_MODIFIABLE, CKA_COPYABLE, CKA_ENCRYPT,
    CKA_DECRYPT, CKA_SIGN, CKA_VERIFY, CKA_WRAP, CKA_UNWRAP, CKA_DERIVE
  };

  private final Token token;
  private final Connection connection;
  private final long object;
  private final Template flags;
  private final Template facts;

  private KeyObject(Token token, Connection c, long object) {
    this.token = token;
    this.connection = c;
    this.object = object;
    this.flags = c.cryptoki.attributes(c.management, object, FLAGS);
    this.facts =
        c.cryptoki.attributes(c.management, object, CKA_KEY_TYPE, CKA_VALUE_LEN, CKA_LABEL);
  }

  public static List<KeyObject> withLabel(Token token, String label) {
    return find(token, Templates.STORED_KEYS.with(CKA_LABEL, label));
  }

  public static List<KeyObject> withId(Token token, byte[] id) {
    return find(token, Templates.STORED_KEYS.with(CKA_ID, id));
  }

  private static List<KeyObject> find(Token token, Template match) {
    return token.manage(
        "looking for a key",
        c ->
            Arrays.stream(c.find(match))
                .mapToObj(object -> new KeyObject(token, c, object))
                .toList());
  }

  public String label() {
    return facts.get(CKA_LABEL, String.class).orElse("");
  }

  /** Empty for a key of some other algorithm. */
  public Optional<KeySpec.Kind> kind() {
    long type = facts.get(CKA_KEY_TYPE, Long.class).orElse(-1L);
    if (type == CKK_AES) {
      return Optional.of(KeySpec.Kind.AES);
    }
    return type == CKK_GENERIC_SECRET ? Optional.of(KeySpec.Kind.HMAC) : Optional.empty();
  }

  /** The key's octets, if the token tells them. */
  public OptionalInt length() {
    int length = facts.get(CKA_VALUE_LEN, Long.class).orElse(0L).intValue();
    return length == 0 ? OptionalInt.empty() : OptionalInt.of(length);
  }

  /** The token's own name and value of each flag that it has. */
  public Map<String, Boolean> flags() {
    Map<String, Boolean> named = new LinkedHashMap<>();
    flags
        .values()
        .forEach(
            (type, value) -> named.put(PKCS11Constants.ckaCodeToName(type), value.equals(true)));
    return named;
  }

  /** The attributes through which the key may have left the token already. */
  public List<String> leaks() {
    return differences(Template.EMPTY.with(CKA_SENSITIVE, true).with(CKA_EXTRACTABLE, false));
  }

  /** What this object allows, and a key of {@code spec} must not. */
  public List<String> excess(KeySpec spec) {
    Template wanted = Templates.sealed(spec.kind(), spec.uses());
    Template limits = Template.EMPTY.with(CKA_PRIVATE, true);
    for (long use : new long[] {CKA_ENCRYPT, CKA_DECRYPT, CKA_WRAP, CKA_UNWRAP, CKA_DERIVE}) {
      if (!wanted.get(use, Boolean.class).orElse(false)) {
        limits = limits.with(use, false);
      }
    }
    // Whoever could modify the original could grant it all of those again.
    return differences(spec.locked() ? limits.with(CKA_MODIFIABLE, false) : limits);
  }

  private List<String> differences(Template wanted) {
    return token.manage(
        connection, "checking key " + label(), c -> Templates.differences(c, object, wanted));
  }

  @Override
  public SealedKey trial(Set<KeySpec.Use> uses) {
    Template template = Templates.sealed(kind().orElseThrow(), uses);
    return token.manage(
        connection,
        "copying key " + label(),
        c -> {
          try {
            return SealedKey.temporary(token, c, copy(c, template));
          } catch (CryptokiException e) {
            if (e.is(
                CKR_ACTION_PROHIBITED,
                CKR_ATTRIBUTE_READ_ONLY,
                CKR_FUNCTION_NOT_SUPPORTED,
                CKR_TEMPLATE_INCONSISTENT)) {
              throw new TokenException(
                  "the token will not copy key "
                      + label()
                      + " ("
                      + e.getMessage()
                      + "); make it with CKA_COPYABLE and CKA_MODIFIABLE true, or bring it in with"
                      + " 'keyloader unwrap'",
                  e);
            }
            throw e;
          }
        });
  }

  @Override
  public SealedKey store(KeySpec spec) {
    return token.keys().store(spec, this::copy);
  }

  /** Destroys this object, and none of its copies. */
  public void destroy() {
    token.manage(
        connection,
        "destroying key " + label(),
        c -> {
          c.cryptoki.destroyObject(c.management, object);
          return object;
        });
  }

  /** States only what changes, since tokens refuse a fixed attribute even with its own value. */
  private long copy(Connection c, Template wanted) {
    connection.requireOpen();
    c.verdicts.require(token, new KeyChecks.Copy());
    Template changes = wanted.without(CKA_CLASS).without(CKA_KEY_TYPE);
    for (Map.Entry<Long, Object> flag : flags.values().entrySet()) {
      if (flag.getValue().equals(wanted.values().get(flag.getKey()))) {
        changes = changes.without(flag.getKey());
      }
    }
    return c.cryptoki.copyObject(c.management, object, Templates.lockedLast(changes));
  }
}
