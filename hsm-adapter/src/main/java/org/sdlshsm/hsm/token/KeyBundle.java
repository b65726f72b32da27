package org.sdlshsm.hsm.token;

import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKA_VALUE_LEN;
import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKM_EXTRACT_KEY_FROM_KEY;

import java.security.GeneralSecurityException;
import java.util.HexFormat;
import java.util.Map;
import java.util.Set;
import java.util.function.Function;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import javax.crypto.Mac;
import javax.crypto.spec.SecretKeySpec;
import org.sdlshsm.hsm.TokenException;
import org.sdlshsm.hsm.cryptoki.Mechanism;
import org.sdlshsm.hsm.cryptoki.Span;
import org.sdlshsm.hsm.cryptoki.Template;

/** Keys and their public IDs, unwrapped together into one sealed session object. */
public final class KeyBundle implements AutoCloseable {
  private static final byte[] PROBE = {0};

  private final Token token;
  private final SealedKey bundle;

  KeyBundle(Token token, SealedKey bundle) {
    this.token = token;
    this.bundle = bundle;
  }

  /**
   * Octets that are no secret, such as a Key ID. A token gives out no readable slice of a sensitive
   * object, so each octet becomes a sealed HMAC key, whose MAC is looked up among the 256 possible.
   */
  public byte[] publicOctets(int offset, int length) {
    Template template = Templates.sealed(KeySpec.Kind.HMAC, Set.of(KeySpec.Use.SIGN));
    byte[] octets = new byte[length];
    for (int i = 0; i < length; i++) {
      int at = offset + i;
      byte[] mac =
          token.manage(
              "reading a Key ID",
              c -> {
                try (SealedKey slice = SealedKey.temporary(token, c, slice(c, at, 1, template))) {
                  return c.cryptoki.sign(
                      c.management,
                      MacAlgorithm.HMAC_SHA256.mechanism(),
                      slice.handleOn(c),
                      Span.of(PROBE));
                }
              });
      Byte octet = Candidates.BY_MAC.get(HexFormat.of().formatHex(mac));
      if (octet == null) {
        throw new TokenException(
            "token '" + token.info().label() + "' computed a wrong HMAC; run its self-test");
      }
      octets[i] = octet;
    }
    return octets;
  }

  /** Stores the AES key that starts at {@code offset}. */
  public SealedKey store(int offset, int length, KeySpec spec) {
    return token.keys().store(spec, (c, template) -> slice(c, offset, length, template));
  }

  private long slice(Connection c, int offset, long length, Template template) {
    Mechanism extract = Mechanism.withWord(CKM_EXTRACT_KEY_FROM_KEY, 8L * offset);
    return c.cryptoki.deriveKey(
        c.management, extract, bundle.handleOn(c), template.with(CKA_VALUE_LEN, length));
  }

  @Override
  public void close() {
    bundle.close();
  }

  private static final class Candidates {
    static final Map<String, Byte> BY_MAC =
        IntStream.range(0, 256)
            .mapToObj(octet -> (byte) octet)
            .collect(Collectors.toMap(Candidates::mac, Function.identity()));

    private static String mac(byte octet) {
      try {
        Mac mac = Mac.getInstance("HmacSHA256");
        mac.init(new SecretKeySpec(new byte[] {octet}, "HmacSHA256"));
        return HexFormat.of().formatHex(mac.doFinal(PROBE));
      } catch (GeneralSecurityException e) {
        throw new IllegalStateException("every Java platform has HMAC-SHA-256", e);
      }
    }
  }
}
