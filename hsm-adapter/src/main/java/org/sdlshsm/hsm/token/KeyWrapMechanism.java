package org.sdlshsm.hsm.token;

import static java.util.Objects.requireNonNull;
import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKF_UNWRAP;
import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKM_AES_KEY_WRAP;
import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKR_MECHANISM_INVALID;

import java.util.HexFormat;
import java.util.OptionalLong;
import java.util.Set;
import java.util.function.Function;
import org.sdlshsm.hsm.TokenException;
import org.sdlshsm.hsm.cryptoki.CryptokiException;
import org.sdlshsm.hsm.cryptoki.Mechanism;
import org.sdlshsm.hsm.cryptoki.Template;

/**
 * RFC 3394 key wrap, under the standard's number or a vendor's. Vendors number the padded variants
 * right beside it, and only the peer would notice those, so a vendor's must pass a known answer.
 */
final class KeyWrapMechanism {
  /** The octets that wrapping adds to a key. */
  static final int GROWTH = 8;

  // RFC 3394 4.6.
  private static final String SAMPLE_KEK =
      "000102030405060708090a0b0c0d0e0f101112131415161718191a1b1c1d1e1f";
  private static final String SAMPLE_WRAP =
      "28c9f404c4b810f4cbccb35cfb87f8263f5786e2d80ed326cbc7f0e71a99f43bfb988b9b7a02dd21";

  /** Luna's and CloudHSM's. */
  private static final long[] VENDORS = {0x80000170L, 0x80002109L};

  private final Token token;
  private volatile boolean proven;

  KeyWrapMechanism(Token token) {
    this.token = token;
  }

  byte[] wrap(Connection c, SealedKey wrappingKey, long key) {
    long under = wrappingKey.handleOn(c);
    return use(c, mechanism -> c.cryptoki.wrapKey(c.management, mechanism, under, key));
  }

  long unwrap(Connection c, SealedKey wrappingKey, byte[] wrapped, Template template) {
    long under = wrappingKey.handleOn(c);
    int length = wrapped.length - GROWTH;
    return use(c, mechanism -> Unwrapping.unwrap(c, mechanism, under, wrapped, length, template));
  }

  OptionalLong findVendors(Connection c) {
    for (long number : VENDORS) {
      try {
        if ((c.cryptoki.mechanismFlags(c.slot.slot(), number) & CKF_UNWRAP) != 0) {
          prove(c, new Mechanism.Plain(number));
          return OptionalLong.of(number);
        }
      } catch (TokenException e) {
        // To another vendor the number means something else.
        c.requireOpen();
      }
    }
    return OptionalLong.empty();
  }

  private <T> T use(Connection c, Function<Mechanism, T> call) {
    Mechanism mechanism = new Mechanism.Plain(c.settings.keyWrapMechanism());
    if (mechanism.type() != CKM_AES_KEY_WRAP && !proven) {
      prove(c, mechanism);
      proven = true;
    }
    try {
      return call.apply(mechanism);
    } catch (CryptokiException e) {
      if (e.is(CKR_MECHANISM_INVALID)) {
        throw c.failure(
            "using AES key wrap",
            e,
            "if it has RFC 3394 under a number of its own, give that as token.key-wrap-mechanism");
      }
      throw e;
    }
  }

  /** The wrap's integrity check passes under no other algorithm. */
  private void prove(Connection c, Mechanism mechanism) {
    HexFormat hex = HexFormat.of();
    try (SealedKey kek =
        token
            .keys()
            .temporary(KeySpec.Kind.AES, Set.of(KeySpec.Use.UNWRAP), hex.parseHex(SAMPLE_KEK))) {
      Template sealed = Templates.sealed(KeySpec.Kind.AES, Set.of());
      c.cryptoki.destroyObject(
          c.management,
          Unwrapping.unwrap(c, mechanism, kek.handleOn(c), hex.parseHex(SAMPLE_WRAP), 32, sealed));
    } catch (CryptokiException e) {
      TokenException fault = c.fault("unwrapping the sample of RFC 3394", e);
      // With no cause, so that it is never taken for a peer's bad wrap.
      throw new TokenException(
          c.isClosed()
              ? requireNonNull(fault.getMessage())
              : "token '"
                  + c.slot.name("token")
                  + "' cannot unwrap the sample of RFC 3394 with mechanism 0x"
                  + Long.toHexString(mechanism.type())
                  + " ("
                  + e.getMessage()
                  + "); give token.key-wrap-mechanism the vendor's number for AES key wrap without"
                  + " padding");
    }
  }
}
