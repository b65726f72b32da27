package org.sdlshsm.hsm.token;

import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKA_DERIVE;
import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKA_VALUE_LEN;
import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKM_XOR_BASE_AND_DATA;

import java.util.Set;
import org.sdlshsm.hsm.TokenException;
import org.sdlshsm.hsm.cryptoki.Mechanism;
import org.sdlshsm.hsm.cryptoki.Template;

/** The XOR of components, formed inside the token, so that the host holds one at a time. */
public final class XorSum implements PendingKey {
  private final Token token;
  private final KeySpec.Kind kind;
  private final int length;
  private SealedKey sum;

  /** Starts from the first component, which the caller wipes. */
  public XorSum(Token token, KeySpec.Kind kind, byte[] first) {
    this.token = token;
    this.kind = kind;
    this.length = first.length;
    this.sum = token.keys().temporary(partial(kind), first);
  }

  /**
   * Tries it out: NSS can XOR without listing the mechanism, and policy may forbid a listed one.
   */
  public static boolean worksOn(Token token, KeySpec.Kind kind, int length) {
    try (XorSum rehearsal = new XorSum(token, kind, token.random(length))) {
      rehearsal.add(token.random(length));
      rehearsal.trial(Set.of(KeySpec.Use.SIGN)).close();
      return true;
    } catch (TokenException e) {
      // A token that is failing, rather than refusing, throws here too.
      token.keys().temporary(Set.of()).close();
      return false;
    }
  }

  /** Adds a component, which the caller wipes. */
  public void add(byte[] component) {
    if (component.length != length) {
      throw new IllegalArgumentException("components differ in length");
    }
    SealedKey next = derive(component, partial(kind));
    sum.close();
    sum = next;
  }

  @Override
  public SealedKey trial(Set<KeySpec.Use> uses) {
    return derive(new byte[length], Templates.sealed(kind, uses));
  }

  @Override
  public SealedKey store(KeySpec spec) {
    return token.keys().store(spec, (c, template) -> xor(c, new byte[length], template));
  }

  @Override
  public void close() {
    sum.close();
  }

  static Template partial(KeySpec.Kind kind) {
    return Templates.sealed(kind, Set.of()).with(CKA_DERIVE, true);
  }

  private SealedKey derive(byte[] data, Template template) {
    return token.manage(
        "combining components", c -> SealedKey.temporary(token, c, xor(c, data, template)));
  }

  private long xor(Connection c, byte[] data, Template template) {
    return xor(c, sum.handleFor(new KeyChecks.Xor(kind, length), c), data, template);
  }

  static long xor(Connection c, long base, byte[] data, Template template) {
    return c.cryptoki.deriveKey(
        c.management,
        new Mechanism.WithData(CKM_XOR_BASE_AND_DATA, data),
        base,
        template.with(CKA_VALUE_LEN, (long) data.length));
  }
}
