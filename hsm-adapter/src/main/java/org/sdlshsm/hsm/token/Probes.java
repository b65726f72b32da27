package org.sdlshsm.hsm.token;

import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKA_VALUE_LEN;
import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKF_UNWRAP;

import java.util.Arrays;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.OptionalLong;
import java.util.Set;
import org.sdlshsm.hsm.TokenException;
import org.sdlshsm.hsm.cryptoki.Template;

/**
 * Tries out what a token can do, on session objects alone. A refusal is a {@link TokenException}.
 */
public final class Probes {
  /** Luna's and CloudHSM's. */
  private static final long[] VENDORS_KEY_WRAP = {0x80000170L, 0x80002109L};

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

  /** The hashes under which a temporary RSA key unwraps a known key with OAEP, the best first. */
  public List<OaepHash> oaepHashes() {
    return token.manage(
        "trying RSA-OAEP out",
        c -> {
          RsaKey key = RsaKey.generate(c, 2048, RsaKey.SEALED);
          try {
            List<OaepHash> hashes = key.hashes();
            hashes.forEach(
                hash -> c.verdicts.require(token, new KeyChecks.Oaep(key, hash, KeySpec.Kind.AES)));
            return hashes;
          } finally {
            c.cryptoki.destroyObject(c.management, key.object());
          }
        });
  }

  /**
   * Runs a known-answer test, unless this login has already.
   *
   * @return false if the token takes no key from the host, and could only agree with itself
   */
  public boolean require(KnownAnswer test) {
    return token.manage("testing itself", c -> c.verdicts.require(token, test.check));
  }

  /** Runs {@code tests} afresh, and all others that this login has run. Says why each one fails. */
  public List<String> retest(List<KnownAnswer> tests) {
    Set<Check> checks = new LinkedHashSet<>();
    tests.forEach(test -> checks.add(test.check));
    checks.addAll(token.manage("testing itself", c -> c.verdicts.tried()));
    Set<String> faults = new LinkedHashSet<>();
    for (Check check : checks) {
      try {
        token.manage("testing itself", c -> c.verdicts.repeat(token, check));
      } catch (TokenException e) {
        faults.add(String.valueOf(e.getMessage()));
      }
    }
    return List.copyOf(faults);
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
    return token.manage(
        "trying key wrap out",
        c -> Arrays.stream(VENDORS_KEY_WRAP).filter(number -> wraps(c, number)).findFirst());
  }

  private boolean wraps(Connection c, long number) {
    try {
      return (c.cryptoki.mechanismFlags(c.slot.slot(), number) & CKF_UNWRAP) != 0
          && c.verdicts.require(token, new KeyWrapCheck(number, false));
    } catch (TokenException e) {
      // To another vendor the number means something else.
      c.requireOpen();
      return false;
    }
  }

  /** Whether a caller would now come back from a frame's call that hangs. */
  public boolean handsOffFrames() {
    return token.manage("looking at the module", c -> c.driver.handsOffFrames());
  }
}
