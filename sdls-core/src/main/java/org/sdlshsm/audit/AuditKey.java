package org.sdlshsm.audit;

import java.nio.charset.StandardCharsets;
import java.security.MessageDigest;
import java.util.HexFormat;
import java.util.Optional;
import java.util.Set;
import org.sdlshsm.hsm.token.KeySpec;
import org.sdlshsm.hsm.token.SealedKey;
import org.sdlshsm.hsm.token.Token;

/** The key that authenticates the log. It is made in the token, and can do nothing but sign. */
public final class AuditKey {
  public static final KeySpec SPEC =
      new KeySpec("sdls-audit-key", KeySpec.Kind.AES, Set.of(KeySpec.Use.SIGN), true);

  private final Token token;
  private final SealedKey key;
  private final String name;

  private AuditKey(Token token, SealedKey key) {
    this.token = token;
    this.key = key;
    this.name = Sha256.hex(cmac("sdls-hsm audit key 1")).substring(0, 16);
  }

  public static Optional<AuditKey> find(Token token) {
    return token.marks().read(SPEC.label()).isEmpty()
        ? Optional.empty()
        : Optional.of(new AuditKey(token, token.keys().open(SPEC.label())));
  }

  static AuditKey findOrMake(Token token) {
    return find(token).orElseGet(() -> new AuditKey(token, token.keys().generate(SPEC, 32)));
  }

  /** What the entries that it signs give as their signer. */
  public String name() {
    return name;
  }

  String mac(String hash) {
    return HexFormat.of().formatHex(cmac(hash));
  }

  boolean signed(Entry entry) {
    return entry.matchesItsHash()
        && MessageDigest.isEqual(
            mac(entry.hash()).getBytes(StandardCharsets.UTF_8),
            entry.mac().getBytes(StandardCharsets.UTF_8));
  }

  private byte[] cmac(String text) {
    return token.keys().cmac(key, text.getBytes(StandardCharsets.UTF_8));
  }
}
