package org.sdlshsm.hsm.token;

import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKA_DECRYPT;
import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKA_DERIVE;
import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKA_ENCRYPT;
import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKA_EXTRACTABLE;
import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKA_MODULUS;
import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKA_MODULUS_BITS;
import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKA_PRIVATE;
import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKA_PUBLIC_EXPONENT;
import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKA_SENSITIVE;
import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKA_SIGN;
import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKA_TOKEN;
import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKA_UNWRAP;
import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKA_VERIFY;
import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKA_WRAP;
import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKM_RSA_PKCS_KEY_PAIR_GEN;
import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKR_DEVICE_ERROR;
import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKR_DEVICE_MEMORY;
import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKR_HOST_MEMORY;

import java.math.BigInteger;
import java.security.GeneralSecurityException;
import java.security.KeyFactory;
import java.security.interfaces.RSAPublicKey;
import java.security.spec.RSAPublicKeySpec;
import java.util.ArrayList;
import java.util.List;
import java.util.OptionalLong;
import java.util.Set;
import org.sdlshsm.hsm.TokenException;
import org.sdlshsm.hsm.cryptoki.CryptokiException;
import org.sdlshsm.hsm.cryptoki.Mechanism;
import org.sdlshsm.hsm.cryptoki.Template;

/** An RSA private key that can only unwrap, on one connection. */
record RsaKey(Connection connection, long object, RSAPublicKey publicKey) {
  static final Template SEALED =
      Template.EMPTY
          .with(CKA_TOKEN, false)
          .with(CKA_PRIVATE, true)
          .with(CKA_SENSITIVE, true)
          .with(CKA_EXTRACTABLE, false)
          .with(CKA_DECRYPT, false)
          .with(CKA_SIGN, false)
          .with(CKA_DERIVE, false)
          .with(CKA_UNWRAP, true);

  /** Only the private object is kept: a public one could be swapped without the PIN. */
  static RsaKey generate(Connection c, int bits, Template privateKey) {
    Template publicKey =
        Template.EMPTY
            .with(CKA_TOKEN, false)
            .with(CKA_ENCRYPT, false)
            .with(CKA_VERIFY, false)
            .with(CKA_WRAP, true)
            .with(CKA_MODULUS_BITS, (long) bits)
            .with(CKA_PUBLIC_EXPONENT, new byte[] {1, 0, 1});
    long[] pair =
        c.cryptoki.generateKeyPair(
            c.management, new Mechanism.Plain(CKM_RSA_PKCS_KEY_PAIR_GEN), publicKey, privateKey);
    c.cryptoki.destroyObject(c.management, pair[0]);
    return of(c, pair[1]);
  }

  static RsaKey of(Connection c, long object) {
    Template numbers =
        c.cryptoki.attributes(c.management, object, CKA_MODULUS, CKA_PUBLIC_EXPONENT);
    try {
      RSAPublicKeySpec spec =
          new RSAPublicKeySpec(number(numbers, CKA_MODULUS), number(numbers, CKA_PUBLIC_EXPONENT));
      return new RsaKey(
          c, object, (RSAPublicKey) KeyFactory.getInstance("RSA").generatePublic(spec));
    } catch (GeneralSecurityException e) {
      throw new TokenException(
          "token '"
              + c.slot.name("token")
              + "' does not give the public half of its RSA key; report this to its vendor",
          e);
    }
  }

  private static BigInteger number(Template numbers, long type) {
    return new BigInteger(1, numbers.get(type, byte[].class).orElse(new byte[0]));
  }

  /** The hashes under which a sample does unwrap, since no token lists them. */
  List<OaepHash> hashes() {
    Template sample = Templates.sealed(KeySpec.Kind.AES, Set.of());
    byte[] value = connection.cryptoki.random(connection.management, 32);
    List<OaepHash> working = new ArrayList<>();
    for (OaepHash hash : OaepHash.values()) {
      OptionalLong made = tryUnwrap(hash, hash.wrap(publicKey, value), value.length, sample);
      if (made.isPresent()) {
        connection.cryptoki.destroyObject(connection.management, made.getAsLong());
        working.add(hash);
      }
    }
    if (working.isEmpty()) {
      throw new TokenException(
          "token '"
              + connection.slot.name("token")
              + "' unwraps with RSA-OAEP under neither SHA-256 nor SHA-1; check its policy, or load"
              + " the key with its vendor's tools and run 'keyloader adopt'");
    }
    return working;
  }

  /** Empty if the token refuses, which each does with a code of its own. */
  OptionalLong tryUnwrap(OaepHash hash, byte[] wrapped, int length, Template template) {
    try {
      return OptionalLong.of(unwrap(hash, wrapped, length, template));
    } catch (CryptokiException e) {
      if (e.is(CKR_DEVICE_ERROR, CKR_DEVICE_MEMORY, CKR_HOST_MEMORY)) {
        throw e;
      }
      // Throws if it is the session or the key that has gone.
      connection.cryptoki.attributes(connection.management, object, CKA_UNWRAP);
      return OptionalLong.empty();
    }
  }

  long unwrap(OaepHash hash, byte[] wrapped, int length, Template template) {
    return Unwrapping.unwrap(connection, hash.mechanism(), object, wrapped, length, template);
  }
}
