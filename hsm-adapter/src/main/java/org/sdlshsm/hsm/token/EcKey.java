package org.sdlshsm.hsm.token;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKA_CLASS;
import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKA_DECRYPT;
import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKA_DERIVE;
import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKA_EC_PARAMS;
import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKA_EC_POINT;
import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKA_EXTRACTABLE;
import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKA_ID;
import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKA_KEY_TYPE;
import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKA_LABEL;
import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKA_MODIFIABLE;
import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKA_PRIVATE;
import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKA_SENSITIVE;
import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKA_SIGN;
import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKA_SIGN_RECOVER;
import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKA_TOKEN;
import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKA_UNWRAP;
import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKA_VALUE;
import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKA_VERIFY;
import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKK_EC;
import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKM_EC_KEY_PAIR_GEN;
import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKO_PRIVATE_KEY;

import java.util.Arrays;
import java.util.HexFormat;
import java.util.List;
import org.jspecify.annotations.Nullable;
import org.sdlshsm.hsm.TokenException;
import org.sdlshsm.hsm.cryptoki.Mechanism;
import org.sdlshsm.hsm.cryptoki.Template;

/**
 * A stored P-256 private key with one use. It is a single token object, so a crash leaves all of it
 * or none; its public half lives in its certificate. Thread-safe.
 */
public final class EcKey {
  /** The curve's object identifier, in DER. */
  static final byte[] P256 = HexFormat.of().parseHex("06082a8648ce3d030107");

  /** What a key is for. */
  public enum Use {
    SIGN,
    AGREE
  }

  private record Handle(Connection connection, long object) {}

  /** A sealed session object, and its public half. */
  record Pair(long object, P256Point publicKey) {}

  final Token token;
  private final String label;
  private final Use use;
  private volatile @Nullable Handle handle;

  /** The key with this label, which need not exist. */
  public EcKey(Token token, String label, Use use) {
    this.token = token;
    this.label = label;
    this.use = use;
  }

  public boolean exists() {
    return token.manage("looking for key " + label, c -> objects(c).length > 0);
  }

  public void destroy() {
    handle = null;
    token.manage(
        "destroying key " + label,
        c -> {
          Arrays.stream(objects(c))
              .forEach(object -> c.cryptoki.destroyObject(c.management, object));
          return label;
        });
  }

  /** ECDSA, as {@link Ecdsa} lays it out. */
  public byte[] sign(EcHash hash, byte[] message) {
    return token.manage(
        "signing with key " + label, c -> Ecdsa.sign(token, c, object(c), hash, message));
  }

  /** Makes a key in the token, which is lost unless it is stored. */
  public Draft generate() {
    return token.manage(
        "making key " + label,
        c -> {
          Pair pair = generatePair(c, use);
          return new Draft(c, pair.object(), pair.publicKey());
        });
  }

  static Pair generatePair(Connection c, Use use) {
    Template publicKey =
        Template.EMPTY.with(CKA_TOKEN, false).with(CKA_VERIFY, true).with(CKA_EC_PARAMS, P256);
    long[] pair =
        c.cryptoki.generateKeyPair(
            c.management, new Mechanism.Plain(CKM_EC_KEY_PAIR_GEN), publicKey, draft(use));
    byte[] point =
        c.cryptoki
            .attributes(c.management, pair[0], CKA_EC_POINT)
            .get(CKA_EC_POINT, byte[].class)
            .orElse(new byte[0]);
    c.cryptoki.destroyObject(c.management, pair[0]);
    // Tokens differ on whether the point comes inside an OCTET STRING.
    int start = Math.max(0, point.length - P256Point.LENGTH);
    return new Pair(pair[1], P256Point.of(Arrays.copyOfRange(point, start, point.length)));
  }

  /** As {@link #generate}, with a test key's known value. The caller wipes {@code scalar}. */
  public Draft fromClear(byte[] scalar, P256Point publicKey) {
    Template template =
        draft(use)
            .with(CKA_CLASS, CKO_PRIVATE_KEY)
            .with(CKA_KEY_TYPE, CKK_EC)
            .with(CKA_EC_PARAMS, P256)
            .with(CKA_VALUE, scalar);
    return token.manage(
        "loading key " + label,
        c -> new Draft(c, c.cryptoki.createObject(c.management, template), publicKey));
  }

  /** The stored object, whose attributes are read back once on each connection. */
  long object(Connection c) {
    Handle known = handle;
    if (known != null && known.connection() == c) {
      return known.object();
    }
    long[] objects = objects(c);
    List<String> faults =
        objects.length == 1
            ? Templates.differences(c, objects[0], stored())
            : List.of("the token holds " + objects.length + " keys with its label");
    if (!faults.isEmpty()) {
      throw new TokenException(
          "key "
              + label
              + " may not be used ("
              + String.join(", ", faults)
              + "); make it anew, and check the token's key policy");
    }
    handle = new Handle(c, objects[0]);
    return objects[0];
  }

  private long[] objects(Connection c) {
    return c.find(
        Template.EMPTY
            .with(CKA_CLASS, CKO_PRIVATE_KEY)
            .with(CKA_TOKEN, true)
            .with(CKA_LABEL, label));
  }

  private static Template draft(Use use) {
    return Template.EMPTY
        .with(CKA_TOKEN, false)
        .with(CKA_PRIVATE, true)
        .with(CKA_SENSITIVE, true)
        .with(CKA_EXTRACTABLE, false)
        .with(CKA_SIGN, true)
        .with(CKA_SIGN_RECOVER, false)
        .with(CKA_DECRYPT, false)
        .with(CKA_UNWRAP, false)
        .with(CKA_DERIVE, use == Use.AGREE);
  }

  private Template onStoring(Template template) {
    return template
        .with(CKA_TOKEN, true)
        .with(CKA_LABEL, label)
        .with(CKA_ID, label.getBytes(UTF_8))
        .with(CKA_SIGN, use == Use.SIGN)
        .with(CKA_MODIFIABLE, false);
  }

  private Template stored() {
    return onStoring(draft(use));
  }

  @Override
  public String toString() {
    return label;
  }

  /**
   * A sealed session object. Whatever its use, it can sign, which a certificate request needs as
   * proof of possession. An agreement key loses that permission when it is stored.
   */
  public final class Draft implements AutoCloseable {
    private final Connection connection;
    private final long object;
    private final P256Point publicKey;

    private Draft(Connection connection, long object, P256Point publicKey) {
      this.connection = connection;
      this.object = object;
      this.publicKey = publicKey;
    }

    public P256Point publicKey() {
      return publicKey;
    }

    public byte[] sign(EcHash hash, byte[] message) {
      return token.manage(
          connection,
          "signing with key " + label,
          c -> Ecdsa.sign(token, c, object, hash, message));
    }

    /** Stores the key, and keeps it only if the token really did seal it. */
    public void store() {
      token.manage(
          connection,
          "storing key " + label,
          c -> {
            long copy = c.cryptoki.copyObject(c.management, object, onStoring(Template.EMPTY));
            try {
              return object(c);
            } catch (TokenException e) {
              c.cryptoki.destroyObject(c.management, copy);
              throw e;
            }
          });
    }

    @Override
    public void close() {
      SealedKey.temporary(token, connection, object).close();
    }
  }
}
