package org.sdlshsm.hsm.token;

import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKA_CLASS;
import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKA_DERIVE;
import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKA_EXTRACTABLE;
import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKA_ID;
import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKA_LABEL;
import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKA_MODIFIABLE;
import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKA_SENSITIVE;
import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKA_TOKEN;
import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKA_VALUE_LEN;
import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKO_PRIVATE_KEY;
import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKR_GENERAL_ERROR;
import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKR_KEY_SIZE_RANGE;
import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKR_MECHANISM_INVALID;

import java.nio.charset.StandardCharsets;
import java.security.interfaces.RSAPublicKey;
import java.util.Arrays;
import java.util.List;
import java.util.Optional;
import java.util.OptionalInt;
import java.util.OptionalLong;
import java.util.Set;
import org.sdlshsm.hsm.TokenException;
import org.sdlshsm.hsm.cryptoki.CryptokiException;
import org.sdlshsm.hsm.cryptoki.Span;
import org.sdlshsm.hsm.cryptoki.Template;

/** A stored RSA key, under whose public half others wrap keys for this token. */
public final class TransportKey {
  private static final Template ONLY_SEALED_KEYS =
      Template.EMPTY.with(CKA_SENSITIVE, true).with(CKA_EXTRACTABLE, false).with(CKA_DERIVE, false);

  private final Token token;
  private final String label;
  private final RSAPublicKey publicKey;
  private final boolean lacksUnwrapTemplate;

  private TransportKey(
      Token token, String label, RSAPublicKey publicKey, boolean lacksUnwrapTemplate) {
    this.token = token;
    this.label = label;
    this.publicKey = publicKey;
    this.lacksUnwrapTemplate = lacksUnwrapTemplate;
  }

  /** The key with this label, if there is one. One that is not sealed is a fault. */
  public static Optional<TransportKey> find(Token token, String label) {
    return token.manage(
        "opening the transport key",
        c ->
            objects(c, label).length == 0
                ? Optional.empty()
                : Optional.of(new TransportKey(token, label, open(c, label).publicKey(), false)));
  }

  /** Makes the key, as one token object, so that a crash leaves all of it or none. */
  public static TransportKey generate(Token token, String label, int bits) {
    return token.manage(
        "making the transport key",
        c -> {
          Hardened<RsaKey> made =
              Hardened.make(
                  token,
                  stored(label),
                  Optional.of(ONLY_SEALED_KEYS),
                  asked -> RsaKey.generate(c, bits, asked));
          try {
            RsaKey key = open(c, label);
            key.hashes();
            return new TransportKey(token, label, key.publicKey(), made.lacksUnwrapTemplate());
          } catch (TokenException e) {
            destroy(c, label);
            throw e;
          }
        });
  }

  /** Destroys every private key with this label, and says whether there was one. */
  public static boolean destroy(Token token, String label) {
    return token.manage("destroying the transport key", c -> destroy(c, label));
  }

  private static boolean destroy(Connection c, String label) {
    long[] objects = objects(c, label);
    Arrays.stream(objects).forEach(object -> c.cryptoki.destroyObject(c.management, object));
    return objects.length > 0;
  }

  public RSAPublicKey publicKey() {
    return publicKey;
  }

  /** Whether the token refuses or ignores the unwrap template of a key that it has just made. */
  public boolean lacksUnwrapTemplate() {
    return lacksUnwrapTemplate;
  }

  /** The octets of each key that is wrapped under this one. */
  public int wrapLength() {
    return (publicKey.getModulus().bitLength() + 7) / 8;
  }

  /** The hashes that the token takes, the preferred first. */
  public List<OaepHash> hashes() {
    return token.manage("trying RSA-OAEP", c -> open(c, label).hashes());
  }

  /**
   * Tries a wrap under each hash that the token takes.
   *
   * @param length the key's expected octets, for a token that must be told
   * @return empty unless it holds a usable key of this kind
   */
  public Optional<Wrapped> open(byte[] wrapped, KeySpec.Kind kind, int length) {
    Template template = Templates.sealed(kind, Set.of(KeySpec.Use.SIGN));
    return token.manage(
        "unwrapping a key",
        c -> {
          RsaKey key = open(c, label);
          for (OaepHash hash : key.hashes()) {
            c.verdicts.require(token, new KeyChecks.Oaep(key, hash, kind));
            OptionalLong made = key.tryUnwrap(hash, wrapped, length, template);
            if (made.isPresent()) {
              try (SealedKey trial = SealedKey.temporary(token, c, made.getAsLong())) {
                int told =
                    c.cryptoki
                        .attributes(c.management, trial.handleOn(c), CKA_VALUE_LEN)
                        .get(CKA_VALUE_LEN, Long.class)
                        .orElse(0L)
                        .intValue();
                return signs(c, made.getAsLong(), kind)
                    ? Optional.of(
                        new Wrapped(
                            wrapped.clone(), kind, hash, told == 0 ? length : told, told != 0))
                    : Optional.empty();
              }
            }
          }
          return Optional.empty();
        });
  }

  private static RsaKey open(Connection c, String label) {
    long[] objects = objects(c, label);
    List<String> faults =
        objects.length == 1
            ? Templates.differences(c, objects[0], stored(label))
            : List.of("the token holds " + objects.length + " objects with its label");
    if (!faults.isEmpty()) {
      throw new TokenException(
          "the transport key may not be used ("
              + String.join(", ", faults)
              + "); run 'keyloader transport-key --destroy', and check the token's key policy");
    }
    return RsaKey.of(c, objects[0]);
  }

  /** A token may unwrap any octets as a key, and find their length wrong only when it uses them. */
  private static boolean signs(Connection c, long object, KeySpec.Kind kind) {
    MacAlgorithm mac = MacAlgorithm.forKeysOf(kind);
    try {
      c.cryptoki.sign(c.management, mac.mechanism(), object, Span.of(new byte[16]));
      return true;
    } catch (CryptokiException e) {
      if (e.is(CKR_KEY_SIZE_RANGE, CKR_MECHANISM_INVALID, CKR_GENERAL_ERROR)) {
        return false;
      }
      throw e;
    }
  }

  private static Template stored(String label) {
    return RsaKey.SEALED
        .with(CKA_TOKEN, true)
        .with(CKA_LABEL, label)
        .with(CKA_ID, label.getBytes(StandardCharsets.UTF_8))
        .with(CKA_MODIFIABLE, false);
  }

  private static long[] objects(Connection c, String label) {
    return c.find(
        Template.EMPTY
            .with(CKA_CLASS, CKO_PRIVATE_KEY)
            .with(CKA_TOKEN, true)
            .with(CKA_LABEL, label));
  }

  /** A wrap that this key opens. */
  public final class Wrapped implements PendingKey {
    private final byte[] wrapped;
    private final KeySpec.Kind kind;
    private final OaepHash hash;
    private final int length;
    private final boolean measured;

    private Wrapped(
        byte[] wrapped, KeySpec.Kind kind, OaepHash hash, int length, boolean measured) {
      this.wrapped = wrapped;
      this.kind = kind;
      this.hash = hash;
      this.length = length;
      this.measured = measured;
    }

    public OaepHash hash() {
      return hash;
    }

    /** The key's octets, if the token tells them. SoftHSM2 does not. */
    public OptionalInt length() {
      return measured ? OptionalInt.of(length) : OptionalInt.empty();
    }

    @Override
    public SealedKey trial(Set<KeySpec.Use> uses) {
      return token.manage(
          "unwrapping a key",
          c -> SealedKey.temporary(token, c, unwrap(c, Templates.sealed(kind, uses))));
    }

    @Override
    public SealedKey store(KeySpec spec) {
      return token.keys().store(spec, this::unwrap);
    }

    private long unwrap(Connection c, Template template) {
      RsaKey key = open(c, label);
      c.verdicts.require(token, new KeyChecks.Oaep(key, hash, kind));
      return key.unwrap(hash, wrapped, length, template);
    }
  }
}
