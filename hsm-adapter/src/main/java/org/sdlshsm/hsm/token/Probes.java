package org.sdlshsm.hsm.token;

import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKA_TOKEN;
import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKA_VALUE_LEN;

import java.util.List;
import java.util.OptionalLong;
import java.util.Set;
import org.sdlshsm.hsm.cryptoki.Template;

/**
 * Tries out what a token can do, on session objects alone. A refusal is a {@link TokenException}.
 */
public final class Probes {
  private final Token token;

  public Probes(Token token) {
    this.token = token;
  }

  /** A sealed random key that lasts until it is closed. */
  public SealedKey generate(KeySpec.Kind kind, Set<KeySpec.Use> uses, int length) {
    Template template = Templates.sealed(kind, uses).with(CKA_VALUE_LEN, (long) length);
    return token.manage(
        "making a temporary key",
        c ->
            SealedKey.temporary(
                token,
                c,
                c.cryptoki.generateKey(c.management, Templates.generator(kind), template)));
  }

  /** The hashes under which a temporary RSA key unwraps with OAEP, the best first. */
  public List<OaepHash> oaepHashes() {
    return token.manage(
        "trying RSA-OAEP out",
        c -> {
          RsaKey key = RsaKey.generate(c, 2048, RsaKey.SEALED);
          try {
            return key.hashes();
          } finally {
            c.cryptoki.destroyObject(c.management, key.object());
          }
        });
  }

  /** A session copy, as the engine makes of each traffic key. */
  public SealedKey copy(SealedKey key) {
    Template changes = Template.EMPTY.with(CKA_TOKEN, false);
    return token.manage(
        "copying a key",
        c ->
            SealedKey.temporary(
                token, c, c.cryptoki.copyObject(c.management, key.handleOn(c), changes)));
  }

  /** The key in an RFC 3394 wrap, as a sealed session object that can sign. */
  public SealedKey unwrap(SealedKey wrappingKey, byte[] wrapped) {
    Template template = Templates.sealed(KeySpec.Kind.AES, Set.of(KeySpec.Use.SIGN));

    return token.manage(
        "unwrapping a key",
        c ->
            SealedKey.temporary(
                token, c, token.keyWrap().unwrap(c, wrappingKey, wrapped, template)));
  }

  /** How the token wants AES-GCM asked for, in the words of the station file. */
  public String gcmForm() {
    GcmDialect dialect = token.manage("trying AES-GCM out", c -> c.gcm.dialect(token, 12));
    String iv =
        switch (dialect.place()) {
          case GIVEN -> "takes the caller's IV";
          case WRITTEN_BACK -> "writes its own IV back into the parameters";
          case APPENDED -> "puts its own IV after the tag";
          case PREPENDED -> "puts its own IV before the ciphertext";
        };
    return "mechanism 0x"
        + Long.toHexString(dialect.sealing())
        + " with "
        + (dialect.ivBits() ? "long" : "short")
        + " parameters "
        + iv;
  }

  /** A known vendor's number that the token lists, and under which it does RFC 3394 key wrap. */
  public OptionalLong vendorsKeyWrap() {
    return token.manage("trying key wrap out", token.keyWrap()::findVendors);
  }

  /** Whether a caller would now come back from a frame's call that hangs. */
  public boolean handsOffFrames() {
    return token.manage("looking at the module", c -> c.driver.handsOffFrames());
  }
}
