package org.sdlshsm.hsm.token;

import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKA_DERIVE;
import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKA_EXTRACTABLE;
import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKA_VALUE_LEN;
import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKF_DERIVE;
import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKF_UNWRAP;
import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKF_WRAP;
import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKM_CONCATENATE_BASE_AND_KEY;
import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKM_CONCATENATE_DATA_AND_BASE;
import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKM_EXTRACT_KEY_FROM_KEY;
import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKR_AEAD_DECRYPT_FAILED;
import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKR_ENCRYPTED_DATA_INVALID;
import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKR_FUNCTION_FAILED;
import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKR_GENERAL_ERROR;
import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKR_MECHANISM_INVALID;
import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKR_WRAPPED_KEY_INVALID;

import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import org.sdlshsm.hsm.TokenException;
import org.sdlshsm.hsm.cryptoki.CryptokiException;
import org.sdlshsm.hsm.cryptoki.Mechanism;
import org.sdlshsm.hsm.cryptoki.Template;

/** Moves keys into and out of the token under a wrapping key, so that the host never sees them. */
public final class KeyWrapping {

  private final Token token;

  KeyWrapping(Token token) {
    this.token = token;
  }

  /** Generates an AES key and returns its RFC 3394 wrap. The key itself is gone on return. */
  public byte[] generateWrapped(SealedKey wrappingKey, int length) {
    return token.manage(
        "wrapping a new key under " + wrappingKey,
        c -> {
          try (SealedKey key =
              SealedKey.temporary(token, c, generateExportable(c, length, false))) {
            return token.keyWrap().wrap(c, wrappingKey, key.handleOn(c));
          }
        });
  }

  /**
   * Stores the AES key in an RFC 3394 wrap.
   *
   * @return empty if the wrap fails its integrity check
   */
  public Optional<SealedKey> unwrap(SealedKey wrappingKey, byte[] wrapped, KeySpec spec) {
    try {
      return Optional.of(
          token
              .keys()
              .store(
                  spec,
                  (c, template) -> token.keyWrap().unwrap(c, wrappingKey, wrapped, template)));
    } catch (TokenException e) {
      return emptyIfInvalid(e);
    }
  }

  /**
   * What the token lacks for {@link #generateWrappedGcm} if {@code wrapping}, and for {@link
   * #unwrapGcm}.
   */
  public List<String> missingForGcm(boolean wrapping) {
    return token.manage(
        "listing mechanisms",
        c -> {
          Map<String, Boolean> has = new LinkedHashMap<>();
          Mechanism gcm =
              new Mechanism.Gcm(
                  c.settings.gcmMechanism(),
                  new byte[12],
                  new byte[0],
                  16,
                  c.settings.gcmLayout() != GcmLayout.SHORT);
          Template sealed = Templates.sealed(KeySpec.Kind.HMAC, Set.of());
          try (SealedKey probe = SealedKey.temporary(token, c, generateExportable(c, 32, true));
              SealedKey wrapper =
                  token.keys().temporary(Set.of(KeySpec.Use.WRAP, KeySpec.Use.UNWRAP))) {
            long key = probe.handleOn(c);
            long under = wrapper.handleOn(c);
            if (wrapping) {
              has.put(
                  "CKM_AES_GCM for wrapping",
                  takesGcm(c, CKF_WRAP, () -> c.cryptoki.wrapKey(c.management, gcm, under, key)));
              has.put(
                  "CKM_CONCATENATE_DATA_AND_BASE",
                  derives(
                      c,
                      new Mechanism.WithData(CKM_CONCATENATE_DATA_AND_BASE, new byte[2]),
                      key,
                      34));
              has.put(
                  "CKM_CONCATENATE_BASE_AND_KEY",
                  derives(c, Mechanism.withWord(CKM_CONCATENATE_BASE_AND_KEY, key), key, 64));
            }
            has.put(
                "CKM_AES_GCM for unwrapping",
                takesGcm(
                    c,
                    CKF_UNWRAP,
                    () -> c.cryptoki.unwrapKey(c.management, gcm, under, new byte[48], sealed)));
            has.put(
                "CKM_EXTRACT_KEY_FROM_KEY",
                derives(c, Mechanism.withWord(CKM_EXTRACT_KEY_FROM_KEY, 0), key, 16));
          }
          return has.entrySet().stream()
              .filter(one -> !one.getValue())
              .map(Map.Entry::getKey)
              .toList();
        });
  }

  /** SoftHSM2 can list flags for GCM that it does not honour, so a listed use is also tried. */
  private static boolean takesGcm(Connection c, long flag, Runnable trial) {
    if ((c.cryptoki.mechanismFlags(c.slot.slot(), c.settings.gcmMechanism()) & flag) == 0) {
      return false;
    }
    try {
      trial.run();
      return true;
    } catch (CryptokiException e) {
      return !e.is(CKR_MECHANISM_INVALID);
    }
  }

  /** NSS has derivations that it does not list, so one that is not listed is tried. */
  private static boolean derives(Connection c, Mechanism mechanism, long base, long length) {
    if ((c.cryptoki.mechanismFlags(c.slot.slot(), mechanism.type()) & CKF_DERIVE) != 0) {
      return true;
    }
    long derived;
    try {
      derived =
          c.cryptoki.deriveKey(
              c.management, mechanism, base, exportable(KeySpec.Kind.HMAC, length, false));
    } catch (CryptokiException e) {
      return false;
    }
    c.cryptoki.destroyObject(c.management, derived);
    return true;
  }

  /**
   * Generates an AES key for each prefix, and wraps {@code {prefix, key}...} in one GCM operation
   * with no AAD. Returns the ciphertext and the tag. The keys themselves are gone on return. A
   * token that picks its own IV overwrites {@code iv} with the one that it used.
   */
  public byte[] generateWrappedGcm(
      SealedKey wrappingKey, byte[] iv, int tagLength, List<byte[]> prefixes, int keyLength) {
    return token.manage(
        "wrapping new keys under " + wrappingKey,
        c -> {
          List<Long> made = new ArrayList<>();
          try {
            long joined = 0;
            long length = 0;
            for (byte[] prefix : prefixes) {
              made.add(generateExportable(c, keyLength, true));
              long pair =
                  join(
                      c,
                      new Mechanism.WithData(CKM_CONCATENATE_DATA_AND_BASE, prefix),
                      made.get(made.size() - 1),
                      prefix.length + keyLength,
                      made);
              boolean first = length == 0;
              length += prefix.length + keyLength;
              joined =
                  first
                      ? pair
                      : join(
                          c,
                          Mechanism.withWord(CKM_CONCATENATE_BASE_AND_KEY, pair),
                          joined,
                          length,
                          made);
            }
            long all = joined;
            return c.gcm
                .seal(
                    token,
                    iv,
                    new byte[0],
                    tagLength,
                    (int) length + tagLength,
                    used -> c.cryptoki.wrapKey(c.management, used, wrappingKey.handleOn(c), all))
                .toArray();
          } finally {
            made.forEach(object -> SealedKey.temporary(token, c, object).close());
          }
        });
  }

  private static long join(
      Connection c, Mechanism mechanism, long base, long length, List<Long> made) {
    long joined =
        c.cryptoki.deriveKey(
            c.management, mechanism, base, exportable(KeySpec.Kind.HMAC, length, true));
    made.add(joined);
    return joined;
  }

  /**
   * Unwraps what {@link #generateWrappedGcm} makes into a sealed session object.
   *
   * @return empty if the tag is wrong
   */
  public Optional<KeyBundle> unwrapGcm(
      SealedKey wrappingKey, byte[] iv, int tagLength, byte[] wrapped) {
    Template template = Templates.sealed(KeySpec.Kind.HMAC, Set.of()).with(CKA_DERIVE, true);

    try {
      return Optional.of(
          token.manage(
              "unwrapping under " + wrappingKey,
              c ->
                  new KeyBundle(
                      token,
                      SealedKey.temporary(
                          token,
                          c,
                          Unwrapping.unwrap(
                              c,
                              c.gcm.dialect(token, iv.length).toOpen(iv, new byte[0], tagLength),
                              wrappingKey.handleOn(c),
                              wrapped,
                              wrapped.length - tagLength,
                              template)))));
    } catch (TokenException e) {
      return emptyIfInvalid(e);
    }
  }

  /** Some tokens answer a bad wrap as they do a fault; one that still works meant the wrap. */
  private <T> Optional<T> emptyIfInvalid(TokenException failure) {
    if (failure.getCause() instanceof CryptokiException e && e.function().equals("C_UnwrapKey")) {
      if (e.is(CKR_WRAPPED_KEY_INVALID, CKR_ENCRYPTED_DATA_INVALID, CKR_AEAD_DECRYPT_FAILED)) {
        return Optional.empty();
      }
      if (e.is(CKR_GENERAL_ERROR, CKR_FUNCTION_FAILED)) {
        token.keys().temporary(Set.of()).close();
        return Optional.empty();
      }
    }
    throw failure;
  }

  private static long generateExportable(Connection c, int length, boolean joinable) {
    return c.cryptoki.generateKey(
        c.management,
        Templates.generator(KeySpec.Kind.AES),
        exportable(KeySpec.Kind.AES, length, joinable));
  }

  /**
   * The only extractable keys: session objects that can do nothing but be wrapped, or joined for
   * that.
   */
  private static Template exportable(KeySpec.Kind kind, long length, boolean joinable) {
    return Templates.sealed(kind, Set.of())
        .with(CKA_EXTRACTABLE, true)
        .with(CKA_DERIVE, joinable)
        .with(CKA_VALUE_LEN, length);
  }
}
