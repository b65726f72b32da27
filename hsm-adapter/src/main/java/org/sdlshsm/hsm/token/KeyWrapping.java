package org.sdlshsm.hsm.token;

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
import java.util.function.Consumer;
import org.sdlshsm.hsm.TokenException;
import org.sdlshsm.hsm.cryptoki.CryptokiException;
import org.sdlshsm.hsm.cryptoki.Mechanism;
import org.sdlshsm.hsm.cryptoki.Template;

/** Moves keys into and out of the token under a wrapping key, so that the host never sees them. */
public final class KeyWrapping {

  /** The octets that RFC 3394 adds to a key. */
  private static final int GROWTH = 8;

  private final Token token;

  KeyWrapping(Token token) {
    this.token = token;
  }

  /** Generates an AES key and returns its RFC 3394 wrap. The key itself is gone on return. */
  public byte[] generateWrapped(SealedKey wrappingKey, int length) {
    return generateWrapped(wrappingKey, length, key -> {});
  }

  /** The same, showing the key to {@code witness}, which may take its {@link TokenKeys#cmac}. */
  public byte[] generateWrapped(SealedKey wrappingKey, int length, Consumer<SealedKey> witness) {
    return token.manage(
        "wrapping a new key under " + wrappingKey,
        c -> {
          long number = c.settings.keyWrapMechanism();
          long under = wrappingKey.handleFor(new KeyWrapCheck(number, true), c);
          try (SealedKey key =
              SealedKey.temporary(token, c, generateExportable(c, length, false))) {
            witness.accept(key);
            return c.cryptoki.wrapKey(
                c.management, new Mechanism.Plain(number), under, key.handleOn(c));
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
          token.keys().store(spec, (c, template) -> unwrap(c, wrappingKey, wrapped, template)));
    } catch (TokenException e) {
      return emptyIfInvalid(e);
    }
  }

  static long unwrap(Connection c, SealedKey wrappingKey, byte[] wrapped, Template template) {
    long number = c.settings.keyWrapMechanism();
    long under = wrappingKey.handleFor(new KeyWrapCheck(number, false), c);
    return Unwrapping.unwrap(
        c, new Mechanism.Plain(number), under, wrapped, wrapped.length - GROWTH, template);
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
              c.management,
              mechanism,
              base,
              Templates.exportable(KeySpec.Kind.HMAC, length, false));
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
    return generateWrappedGcm(wrappingKey, iv, tagLength, prefixes, keyLength, key -> {});
  }

  /** The same, showing each key in turn to {@code witness}. */
  public byte[] generateWrappedGcm(
      SealedKey wrappingKey,
      byte[] iv,
      int tagLength,
      List<byte[]> prefixes,
      int keyLength,
      Consumer<SealedKey> witness) {
    return token.manage(
        "wrapping new keys under " + wrappingKey,
        c -> {
          long under = wrappingKey.handleFor(new BundleCheck(iv.length, tagLength, true), c);
          List<Long> made = new ArrayList<>();
          try {
            prefixes.forEach(prefix -> made.add(generateExportable(c, keyLength, true)));
            List<Long> keys = List.copyOf(made);
            keys.forEach(key -> witness.accept(SealedKey.temporary(token, c, key)));
            long joined = KeyBundle.join(c, prefixes, keys, keyLength, made::add);
            int length = prefixes.stream().mapToInt(prefix -> prefix.length + keyLength).sum();
            return c.gcm
                .seal(
                    token,
                    iv,
                    new byte[0],
                    tagLength,
                    length + tagLength,
                    used -> c.cryptoki.wrapKey(c.management, used, under, joined))
                .toArray();
          } finally {
            made.forEach(object -> SealedKey.temporary(token, c, object).close());
          }
        });
  }

  /**
   * Unwraps what {@link #generateWrappedGcm} makes into a sealed session object.
   *
   * @return empty if the tag is wrong
   */
  public Optional<KeyBundle> unwrapGcm(
      SealedKey wrappingKey, byte[] iv, int tagLength, byte[] wrapped) {
    try {
      return Optional.of(
          token.manage(
              "unwrapping under " + wrappingKey,
              c -> {
                long under = wrappingKey.handleFor(new BundleCheck(iv.length, tagLength, false), c);
                long bundle = KeyBundle.unwrap(token, c, under, iv, tagLength, wrapped);
                return new KeyBundle(token, SealedKey.temporary(token, c, bundle));
              }));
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
        c.management, Templates.generator(KeySpec.Kind.AES), Templates.newKey(length, joinable));
  }
}
