package org.sdlshsm.hsm.token;

import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKM_AES_KEY_WRAP;

import java.util.Arrays;
import java.util.Set;
import org.sdlshsm.hsm.cryptoki.Mechanism;
import org.sdlshsm.hsm.cryptoki.Template;

/**
 * RFC 3394 key wrap, under the standard's number or a vendor's.
 *
 * @param sends whether the token must be willing to wrap
 */
record KeyWrapCheck(long number, boolean sends) implements Check {
  private static final int WRAPPING_KEY = 32;

  @Override
  public String subject() {
    return "key-wrap OTAR (AES key wrap, mechanism 0x" + Long.toHexString(number) + ")";
  }

  @Override
  public String alternative() {
    return "give token.key-wrap-mechanism the vendor's number for RFC 3394 without padding, or use"
        + " another OTAR route that 'keyloader doctor' passes";
  }

  @Override
  public void run(Trial trial) {
    Trial.Key unwrapping = wrappingKey(trial, KeySpec.Use.UNWRAP);
    byte[] under = unwrapping.value();
    // Vendors number the padded variants right beside it, and those agree with themselves too.
    Trial.require(
        under != null || number == CKM_AES_KEY_WRAP, "takes no test key to prove that number with");
    trial.eachLength(
        KeySpec.Kind.AES,
        length -> {
          trial.sending(sends, () -> wrap(trial, length));
          Trial.Key key = trial.key(KeySpec.Kind.AES, length, KeySpec.Use.SIGN);
          byte[] value = key.value();
          if (under != null && value != null) {
            unwrap(trial, unwrapping, Reference.wrap(under, value), key);
          }
        });
  }

  private static Trial.Key wrappingKey(Trial trial, KeySpec.Use... uses) {
    return trial.key(
        KeySpec.Kind.AES,
        Templates.sealed(KeySpec.Kind.AES, Set.of(uses)),
        Reference.octets(5, WRAPPING_KEY));
  }

  private byte[] wrap(Trial trial, int length) {
    Trial.Key wrapping = wrappingKey(trial, KeySpec.Use.WRAP, KeySpec.Use.UNWRAP);
    Trial.Key key =
        trial.key(KeySpec.Kind.AES, Templates.newKey(length, false), Reference.key(length));
    byte[] wrapped =
        trial.c.cryptoki.wrapKey(
            trial.c.management, new Mechanism.Plain(number), wrapping.handle(), key.handle());
    byte[] under = wrapping.value();
    byte[] value = key.value();
    if (under != null && value != null) {
      Trial.require(
          Arrays.equals(wrapped, Reference.wrap(under, value)), "wraps " + key + " wrongly");
    } else {
      unwrap(trial, wrapping, wrapped, key);
    }
    return wrapped;
  }

  private void unwrap(Trial trial, Trial.Key under, byte[] wrapped, Trial.Key expected) {
    Template sealed = Templates.sealed(KeySpec.Kind.AES, Set.of(KeySpec.Use.SIGN));
    Trial.Opening<Long> unwrap =
        () ->
            trial.keep(
                Unwrapping.unwrap(
                    trial.c,
                    new Mechanism.Plain(number),
                    under.handle(),
                    wrapped,
                    expected.length(),
                    sealed));
    Trial.requireRefusals("wrap", unwrap, wrapped);
    trial.requireSame(expected, unwrap.get(), "unwraps");
  }
}
