package org.sdlshsm.hsm.token;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKA_CERTIFICATE_TYPE;
import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKA_CLASS;
import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKA_DECRYPT;
import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKA_DERIVE;
import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKA_EC_PARAMS;
import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKA_EC_POINT;
import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKA_EXTRACTABLE;
import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKA_ID;
import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKA_ISSUER;
import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKA_LABEL;
import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKA_MODIFIABLE;
import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKA_PRIVATE;
import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKA_SENSITIVE;
import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKA_SERIAL_NUMBER;
import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKA_SIGN;
import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKA_SUBJECT;
import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKA_TOKEN;
import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKA_UNWRAP;
import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKA_VALUE;
import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKA_VERIFY;
import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKC_X_509;
import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKM_EC_KEY_PAIR_GEN;
import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKO_CERTIFICATE;
import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKO_PRIVATE_KEY;

import java.io.IOException;
import java.security.GeneralSecurityException;
import java.security.KeyFactory;
import java.security.KeyPair;
import java.security.PublicKey;
import java.security.cert.CertificateEncodingException;
import java.security.cert.X509Certificate;
import java.security.spec.X509EncodedKeySpec;
import java.util.HexFormat;
import java.util.List;
import java.util.function.Function;
import java.util.regex.Pattern;
import java.util.stream.LongStream;
import org.jspecify.annotations.Nullable;
import org.sdlshsm.hsm.TokenException;
import org.sdlshsm.hsm.cryptoki.Mechanism;
import org.sdlshsm.hsm.cryptoki.Template;

/**
 * A P-256 key that can only sign, for Java's TLS. SunPKCS11 shows a private key only beside a
 * certificate, so the token also holds a placeholder, which is where the public key is kept.
 */
public final class TlsKey implements AutoCloseable {
  /** What a key may be called. */
  public static final Pattern NAME = Pattern.compile("[a-z0-9][a-z0-9-]{0,39}");

  public static final String USUAL_NAME = "gateway";
  public static final String SIGNATURE = "SHA256withECDSA";

  private static final byte[] P256 = HexFormat.of().parseHex("06082a8648ce3d030107");

  /** A SubjectPublicKeyInfo up to its uncompressed point (RFC 5480). */
  private static final String BEFORE_POINT = "3059301306072a8648ce3d020106082a8648ce3d030107034200";

  private static final int POINT = 65;
  private static final byte[] SERIAL_ONE = {2, 1, 1};

  private final Token token;
  private final String name;
  private final String label;
  private @Nullable JcaView view;

  /** The key of this name, which need not exist. */
  public TlsKey(Token token, String name) {
    if (!NAME.matcher(name).matches()) {
      throw new IllegalArgumentException("not the name of a TLS key");
    }
    this.token = token;
    this.name = name;
    // The digit is the version of the key's form.
    this.label = "sdls-tls-1-" + name;
  }

  /** False too for half a key, which a crash can leave and {@link #generate} replaces. */
  public boolean exists() {
    return token.manage(
        "looking for the TLS key",
        c -> objects(c, CKO_PRIVATE_KEY).length > 0 && objects(c, CKO_CERTIFICATE).length > 0);
  }

  /**
   * Makes the key, in place of any of its name.
   *
   * @param placeholder gives a self-issued certificate with serial number 1, which nobody trusts
   */
  public void generate(Function<PublicKey, X509Certificate> placeholder) {
    destroy();
    try {
      token.manage("making the TLS key", c -> store(c, placeholder.apply(generatePair(c))));
      pair();
    } catch (TokenException e) {
      destroy();
      throw e;
    }
  }

  private PublicKey generatePair(Connection c) {
    Template publicKey =
        Template.EMPTY.with(CKA_TOKEN, false).with(CKA_VERIFY, true).with(CKA_EC_PARAMS, P256);
    long made =
        c.cryptoki
            .generateKeyPair(
                c.management, new Mechanism.Plain(CKM_EC_KEY_PAIR_GEN), publicKey, sealed())[0];
    byte[] point =
        c.cryptoki
            .attributes(c.management, made, CKA_EC_POINT)
            .get(CKA_EC_POINT, byte[].class)
            .orElse(new byte[0]);
    c.cryptoki.destroyObject(c.management, made);
    // Tokens differ on whether the point comes inside an OCTET STRING.
    String bare = HexFormat.of().formatHex(point, Math.max(0, point.length - POINT), point.length);
    try {
      return KeyFactory.getInstance("EC")
          .generatePublic(new X509EncodedKeySpec(HexFormat.of().parseHex(BEFORE_POINT + bare)));
    } catch (GeneralSecurityException e) {
      throw fault("has no public half that can be read; report this to the token's vendor", e);
    }
  }

  private long store(Connection c, X509Certificate certificate) {
    try {
      return c.cryptoki.createObject(
          c.management,
          named()
              .with(CKA_CLASS, CKO_CERTIFICATE)
              .with(CKA_CERTIFICATE_TYPE, CKC_X_509)
              .with(CKA_PRIVATE, false)
              .with(CKA_SUBJECT, certificate.getSubjectX500Principal().getEncoded())
              .with(CKA_ISSUER, certificate.getIssuerX500Principal().getEncoded())
              .with(CKA_SERIAL_NUMBER, SERIAL_ONE)
              .with(CKA_VALUE, certificate.getEncoded()));
    } catch (CertificateEncodingException e) {
      throw new IllegalArgumentException(e);
    }
  }

  public synchronized void destroy() {
    close();
    token.manage(
        "destroying the TLS key",
        c -> {
          LongStream.of(CKO_PRIVATE_KEY, CKO_CERTIFICATE)
              .flatMap(kind -> LongStream.of(objects(c, kind)))
              .forEach(object -> c.cryptoki.destroyObject(c.management, object));
          return label;
        });
  }

  /**
   * The public key, and a handle to the private one that {@link Signature} takes. The key's
   * attributes are read back each time, and the handle is renewed after a reconnection.
   */
  public synchronized KeyPair pair() {
    Connection connection = token.manage("opening the TLS key", this::requireSealed);
    JcaView open = view;
    if (open == null || !open.isOn(connection)) {
      close();
      try {
        open = JcaView.open(connection, label);
      } catch (GeneralSecurityException | IOException | RuntimeException e) {
        throw fault(
            "cannot be used through SunPKCS11 (" + e.getMessage() + "); check the token's policy",
            e);
      }
      view = open;
    }
    return open.pair();
  }

  private Connection requireSealed(Connection c) {
    long[] keys = objects(c, CKO_PRIVATE_KEY);
    if (keys.length == 0) {
      throw fault("is not in the token; make it with 'keyloader tls-key'", null);
    }
    List<String> faults =
        keys.length == 1
            ? Templates.differences(c, keys[0], sealed())
            : List.of("the token holds " + keys.length + " keys with its label");
    if (!faults.isEmpty()) {
      throw fault(
          "may not be used ("
              + String.join(", ", faults)
              + "); run 'keyloader tls-key --destroy', and check the token's key policy",
          null);
    }
    return c;
  }

  private TokenException fault(String problem, @Nullable Exception cause) {
    String message = "the TLS key '" + name + "' " + problem;
    return cause == null ? new TokenException(message) : new TokenException(message, cause);
  }

  private Template named() {
    return Template.EMPTY
        .with(CKA_TOKEN, true)
        .with(CKA_LABEL, label)
        .with(CKA_ID, label.getBytes(UTF_8));
  }

  private Template sealed() {
    return named()
        .with(CKA_PRIVATE, true)
        .with(CKA_SENSITIVE, true)
        .with(CKA_EXTRACTABLE, false)
        .with(CKA_SIGN, true)
        .with(CKA_DECRYPT, false)
        .with(CKA_UNWRAP, false)
        .with(CKA_DERIVE, false)
        .with(CKA_MODIFIABLE, false);
  }

  private long[] objects(Connection c, long kind) {
    return c.find(named().without(CKA_ID).with(CKA_CLASS, kind));
  }

  /** Takes the token out of Java's list of providers. */
  @Override
  public synchronized void close() {
    if (view != null) {
      view.close();
      view = null;
    }
  }
}
