package org.sdlshsm.hsm.token;

import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKA_DERIVE;
import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKA_VALUE_LEN;
import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKM_CONCATENATE_BASE_AND_KEY;
import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKM_CONCATENATE_DATA_AND_BASE;
import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKM_EXTRACT_KEY_FROM_KEY;

import java.nio.ByteBuffer;
import java.util.HexFormat;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.function.Function;
import java.util.function.LongConsumer;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.sdlshsm.hsm.TokenException;
import org.sdlshsm.hsm.cryptoki.Mechanism;
import org.sdlshsm.hsm.cryptoki.Span;
import org.sdlshsm.hsm.cryptoki.Template;

/**
 * Keys and their public IDs, unwrapped together into one sealed session object. It ends with the
 * login, whose {@link BundleCheck} covers all that is done with it.
 */
public final class KeyBundle implements AutoCloseable {
  private static final byte[] PROBE = {0};

  private final Token token;
  private final SealedKey bundle;

  KeyBundle(Token token, SealedKey bundle) {
    this.token = token;
    this.bundle = bundle;
  }

  /**
   * Joins {@code {prefix, key}...} into one extractable object. Each step's goes to {@code made}.
   */
  static long join(
      Connection c, List<byte[]> prefixes, List<Long> keys, int keyLength, LongConsumer made) {
    long joined = 0;
    long length = 0;
    for (int i = 0; i < keys.size(); i++) {
      byte[] prefix = prefixes.get(i);
      Mechanism prefixing = new Mechanism.WithData(CKM_CONCATENATE_DATA_AND_BASE, prefix);
      long pair = concatenate(c, prefixing, keys.get(i), prefix.length + keyLength, made);
      length += prefix.length + keyLength;
      Mechanism appending = Mechanism.withWord(CKM_CONCATENATE_BASE_AND_KEY, pair);
      joined = i == 0 ? pair : concatenate(c, appending, joined, length, made);
    }
    return joined;
  }

  private static long concatenate(
      Connection c, Mechanism mechanism, long base, long length, LongConsumer made) {
    Template template = Templates.exportable(KeySpec.Kind.HMAC, length, true);
    long joined = c.cryptoki.deriveKey(c.management, mechanism, base, template);
    made.accept(joined);
    return joined;
  }

  static long unwrap(
      Token token, Connection c, long under, byte[] iv, int tagLength, byte[] wrapped) {
    return Unwrapping.unwrap(
        c,
        c.gcm.dialect(token, iv.length).toOpen(iv, new byte[0], tagLength),
        under,
        wrapped,
        wrapped.length - tagLength,
        Templates.sealed(KeySpec.Kind.HMAC, Set.of()).with(CKA_DERIVE, true));
  }

  /** Octets that are no secret, such as a Key ID. */
  public byte[] publicOctets(int offset, int length) {
    return token
        .manage("reading a Key ID", c -> read(token, c, bundle.handleOn(c), offset, length))
        .orElseThrow(
            () ->
                new TokenException(
                    "token '"
                        + token.info().label()
                        + "' computed a wrong HMAC while reading a Key ID; run 'keyloader doctor',"
                        + " and report this to its vendor"))
        .array();
  }

  /**
   * A token gives out no readable slice of a sensitive object, so each octet becomes a sealed HMAC
   * key, whose MAC is looked up among the 256 possible.
   *
   * @return empty if a MAC is none of those
   */
  static Optional<ByteBuffer> read(Token token, Connection c, long bundle, int offset, int length) {
    Template template = Templates.sealed(KeySpec.Kind.HMAC, Set.of(KeySpec.Use.SIGN));
    ByteBuffer octets = ByteBuffer.allocate(length);
    for (int i = 0; i < length; i++) {
      try (SealedKey slice =
          SealedKey.temporary(token, c, slice(c, bundle, offset + i, 1, template))) {
        byte[] mac =
            c.cryptoki.sign(
                c.management,
                MacAlgorithm.HMAC_SHA256.mechanism(),
                slice.handleOn(c),
                Span.of(PROBE));
        Byte octet = Candidates.BY_MAC.get(HexFormat.of().formatHex(mac));
        if (octet == null) {
          return Optional.empty();
        }
        octets.put(i, octet);
      }
    }
    return Optional.of(octets);
  }

  /** Stores the AES key that starts at {@code offset}. */
  public SealedKey store(int offset, int length, KeySpec spec) {
    return token
        .keys()
        .store(spec, (c, template) -> slice(c, bundle.handleOn(c), offset, length, template));
  }

  static long slice(Connection c, long bundle, int offset, long length, Template template) {
    Mechanism extract = Mechanism.withWord(CKM_EXTRACT_KEY_FROM_KEY, 8L * offset);
    return c.cryptoki.deriveKey(
        c.management, extract, bundle, template.with(CKA_VALUE_LEN, length));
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
      return HexFormat.of()
          .formatHex(Reference.mac(MacAlgorithm.HMAC_SHA256, new byte[] {octet}, PROBE));
    }
  }
}
