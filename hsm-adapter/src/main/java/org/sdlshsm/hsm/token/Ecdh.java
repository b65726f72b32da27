package org.sdlshsm.hsm.token;

import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKA_VALUE_LEN;
import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKD_NULL;
import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKR_ARGUMENTS_BAD;
import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKR_FUNCTION_NOT_SUPPORTED;
import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKR_MECHANISM_PARAM_INVALID;

import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.List;
import java.util.Objects;
import java.util.Set;
import org.sdlshsm.hsm.TokenException;
import org.sdlshsm.hsm.cryptoki.CryptokiException;
import org.sdlshsm.hsm.cryptoki.Mechanism;
import org.sdlshsm.hsm.cryptoki.Template;

/**
 * Static ECDH followed by the KDF of ANSI X9.63, for outputs of up to one hash. The shared secret Z
 * is only ever a sealed session object.
 */
public final class Ecdh {
  private static final Set<KeySpec.Use> MAC_ONLY = Set.of(KeySpec.Use.SIGN);

  private final Token token;
  private final EcKey key;
  private final EcHash hash;
  private final Kdf kdf;

  /** Agreement under {@code key}, with outputs of {@code length} octets. */
  public Ecdh(EcKey key, EcHash hash, int length) {
    Objects.checkIndex(length - 1, hash.hmac().length());
    this.token = key.token;
    this.key = key;
    this.hash = hash;
    this.kdf = new Kdf(token, hash, length);
  }

  /** KDF(Z; sharedInfo) in clear. The token hashes the sealed Z, so it needs no KDF of its own. */
  public byte[] publicValue(P256Point peer, byte[] sharedInfo) {
    return token.manage(
        "deriving with key " + key, c -> kdf.publicValue(c, tested(c, false), peer, sharedInfo));
  }

  private long tested(Connection c, boolean sealed) {
    c.verdicts.require(token, new EcChecks.Agreement(hash, kdf.length(), sealed));
    return key.object(c);
  }

  /** Whether the token has the KDF, as {@link #macKey} needs. Only trying it tells. */
  public boolean tokenHasKdf() {
    return token.manage(
        "trying the X9.63 KDF",
        c -> {
          try {
            kdf.macKey(c, key.object(c), P256Point.GENERATOR, new byte[1]).close();
            return true;
          } catch (CryptokiException e) {
            if (e.is(CKR_MECHANISM_PARAM_INVALID, CKR_ARGUMENTS_BAD, CKR_FUNCTION_NOT_SUPPORTED)) {
              return false;
            }
            throw e;
          }
        });
  }

  /** KDF(Z; sharedInfo) as a sealed HMAC key, which the caller closes. */
  public SealedKey macKey(P256Point peer, byte[] sharedInfo) {
    return token.manage(
        "deriving with key " + key, c -> kdf.macKey(c, tested(c, true), peer, sharedInfo));
  }

  /** The same key for a token without the KDF. It is in this host's memory until it is sealed. */
  public SealedKey macKeyThroughHost(P256Point peer, byte[] sharedInfo) {
    byte[] value = publicValue(peer, sharedInfo);
    // SoftHSM2 refuses a key shorter than the hash. HMAC pads with zeros, so the MAC is the same.
    byte[] padded = Arrays.copyOf(value, hash.hmac().length());
    try {
      SealedKey made = token.keys().temporary(KeySpec.Kind.HMAC, MAC_ONLY, padded);
      return token.manage("checking a session key", c -> requireSealed(c, made, MAC_ONLY));
    } finally {
      Arrays.fill(value, (byte) 0);
      Arrays.fill(padded, (byte) 0);
    }
  }

  /** Whether {@code publicKey} agrees as this key does. Z with the generator is the key's own x. */
  public boolean isFor(P256Point publicKey) {
    byte[] x = Arrays.copyOfRange(publicKey.octets(), 1, 1 + P256Point.FIELD_LENGTH);
    return Arrays.equals(publicValue(P256Point.GENERATOR, new byte[0]), kdf.onHost(x, new byte[0]));
  }

  /** The derivations, under any private key. */
  record Kdf(Token token, EcHash hash, int length) {
    byte[] publicValue(Connection c, long key, P256Point peer, byte[] sharedInfo) {
      Mechanism agree = new Mechanism.Ecdh(CKD_NULL, new byte[0], peer.octets());
      try (SealedKey z = derive(c, key, agree, Set.of(), P256Point.FIELD_LENGTH)) {
        byte[] block =
            c.cryptoki.digestKey(c.management, hash.digest(), z.handleOn(c), afterZ(sharedInfo));
        byte[] value = Arrays.copyOf(block, length);
        Arrays.fill(block, (byte) 0);
        return value;
      }
    }

    SealedKey macKey(Connection c, long key, P256Point peer, byte[] sharedInfo) {
      Mechanism agree = new Mechanism.Ecdh(hash.kdf(), sharedInfo, peer.octets());
      return derive(c, key, agree, MAC_ONLY, length);
    }

    /** For a Z that is no secret. */
    byte[] onHost(byte[] z, byte[] sharedInfo) {
      byte[] after = afterZ(sharedInfo);
      return Arrays.copyOf(
          hash.of(ByteBuffer.allocate(z.length + after.length).put(z).put(after).array()), length);
    }

    private SealedKey derive(
        Connection c, long key, Mechanism mechanism, Set<KeySpec.Use> uses, long octets) {
      Template template = Templates.sealed(KeySpec.Kind.HMAC, uses).with(CKA_VALUE_LEN, octets);
      long made = c.cryptoki.deriveKey(c.management, mechanism, key, template);
      return requireSealed(c, SealedKey.temporary(token, c, made), uses);
    }
  }

  private static SealedKey requireSealed(Connection c, SealedKey made, Set<KeySpec.Use> uses) {
    try {
      List<String> faults =
          Templates.differences(c, made.handleOn(c), Templates.sealed(KeySpec.Kind.HMAC, uses));
      if (!faults.isEmpty()) {
        throw new TokenException(
            "the token did not seal what it derived with ECDH ("
                + String.join(", ", faults)
                + "), so that was destroyed; check the token's key policy");
      }
      return made;
    } catch (RuntimeException e) {
      made.close();
      throw e;
    }
  }

  /** The KDF's first block hashes Z, a 32-bit counter of 1, and the shared information. */
  private static byte[] afterZ(byte[] sharedInfo) {
    return ByteBuffer.allocate(Integer.BYTES + sharedInfo.length).putInt(1).put(sharedInfo).array();
  }
}
