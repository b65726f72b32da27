package org.sdlshsm.hsm.token;

import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKA_CLASS;
import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKA_EC_PARAMS;
import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKA_EC_POINT;
import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKA_KEY_TYPE;
import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKA_TOKEN;
import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKA_VERIFY;
import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKK_EC;
import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKM_ECDSA;
import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKO_PUBLIC_KEY;

import java.math.BigInteger;
import java.nio.ByteBuffer;
import org.sdlshsm.hsm.TokenException;
import org.sdlshsm.hsm.cryptoki.Mechanism;
import org.sdlshsm.hsm.cryptoki.Span;
import org.sdlshsm.hsm.cryptoki.Template;

/** ECDSA on P-256 in the token. A signature is r, then s, in 32 octets each. */
public final class Ecdsa {
  public static final int LENGTH = 2 * P256Point.FIELD_LENGTH;

  private static final Mechanism MECHANISM = new Mechanism.Plain(CKM_ECDSA);

  private Ecdsa() {}

  static byte[] sign(Token token, Connection c, long key, EcHash hash, byte[] message) {
    c.verdicts.require(token, new EcChecks.Signatures(hash));
    return signUntested(c, key, hash, message);
  }

  static byte[] signUntested(Connection c, long key, EcHash hash, byte[] message) {
    byte[] signature = c.cryptoki.sign(c.management, MECHANISM, key, Span.of(hash.of(message)));
    if (signature.length != LENGTH) {
      throw new TokenException(
          "token '"
              + c.slot.name("token")
              + "' returned an ECDSA signature of "
              + signature.length
              + " octets, not "
              + LENGTH
              + "; report this to its vendor");
    }
    return signature;
  }

  public static boolean verify(
      Token token, P256Point signer, EcHash hash, byte[] message, byte[] signature) {
    return token.manage(
        "checking a signature",
        c -> {
          c.verdicts.require(token, new EcChecks.Signatures(hash));
          return verifyUntested(token, c, signer, hash, message, signature);
        });
  }

  static boolean verifyUntested(
      Token token, Connection c, P256Point signer, EcHash hash, byte[] message, byte[] signature) {
    // A token might report numbers out of range as a fault of its own.
    if (signature.length != LENGTH || !inRange(signature, 0) || !inRange(signature, LENGTH / 2)) {
      return false;
    }
    byte[] octetString =
        ByteBuffer.allocate(2 + P256Point.LENGTH)
            .put((byte) 4)
            .put((byte) P256Point.LENGTH)
            .put(signer.octets())
            .array();
    Template publicKey =
        Template.EMPTY
            .with(CKA_CLASS, CKO_PUBLIC_KEY)
            .with(CKA_KEY_TYPE, CKK_EC)
            .with(CKA_TOKEN, false)
            .with(CKA_VERIFY, true)
            .with(CKA_EC_PARAMS, EcKey.P256)
            .with(CKA_EC_POINT, octetString);
    try (SealedKey key =
        SealedKey.temporary(token, c, c.cryptoki.createObject(c.management, publicKey))) {
      return c.cryptoki.verify(
          c.management, MECHANISM, key.handleOn(c), hash.of(message), signature);
    }
  }

  private static boolean inRange(byte[] signature, int offset) {
    BigInteger number = new BigInteger(1, signature, offset, LENGTH / 2);
    return number.signum() > 0 && number.compareTo(P256Point.CURVE.getOrder()) < 0;
  }
}
