package org.sdlshsm.hsm.token;

import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKA_TOKEN;

import java.util.Arrays;
import java.util.Set;
import org.sdlshsm.hsm.cryptoki.Template;

/** The other ways in which a token makes one key from another. */
final class KeyChecks {
  private KeyChecks() {}

  private static Template signing(KeySpec.Kind kind) {
    return Templates.sealed(kind, Set.of(KeySpec.Use.SIGN));
  }

  /** {@code C_CopyObject}. */
  record Copy() implements Check {
    @Override
    public String subject() {
      return "copying a key";
    }

    @Override
    public String alternative() {
      return "do without: links then use the stored keys, and 'keyloader adopt' cannot work";
    }

    @Override
    public void run(Trial trial) {
      Trial.Key key = trial.key(KeySpec.Kind.AES, 32, KeySpec.Use.SIGN);
      long copy =
          trial.c.cryptoki.copyObject(
              trial.c.management, key.handle(), Template.EMPTY.with(CKA_TOKEN, false));
      trial.requireSame(key, trial.keep(copy), "copies");
    }
  }

  /** The XOR of a key and a component. */
  record Xor(KeySpec.Kind kind, int length) implements Check {
    @Override
    public String subject() {
      return "combining components";
    }

    @Override
    public String alternative() {
      return "run the ceremony again, which then combines them on this host";
    }

    @Override
    public void run(Trial trial) {
      byte[] component = Reference.message(length);
      byte[] first = Reference.key(length);
      for (int i = 0; i < length; i++) {
        first[i] ^= component[i];
      }
      Trial.Key base = trial.key(kind, XorSum.partial(kind), first);
      long sum = trial.keep(XorSum.xor(trial.c, base.handle(), component, signing(kind)));
      trial.requireSame(trial.key(kind, length, KeySpec.Use.SIGN), sum, "combines");
    }
  }

  /** RSA-OAEP under the very key that is to unwrap. */
  record Oaep(RsaKey key, OaepHash hash, KeySpec.Kind kind) implements Check {
    @Override
    public String subject() {
      return "unwrapping with RSA-OAEP and " + hash;
    }

    @Override
    public String alternative() {
      return "load the key with the vendor's tools and run 'keyloader adopt'";
    }

    @Override
    public void run(Trial trial) {
      int length = kind == KeySpec.Kind.AES ? 32 : 64;
      byte[] value = Reference.key(length);
      long made = key.unwrap(hash, hash.wrap(key.publicKey(), value), length, signing(kind));
      trial.requireSealed(trial.keep(made), "unwraps");
      MacAlgorithm mac = MacAlgorithm.forKeysOf(kind);
      byte[] message = Reference.message(Reference.BLOCKS);
      Trial.require(
          Arrays.equals(trial.sign(mac, made, message), Reference.mac(mac, value, message)),
          "unwraps a key wrongly");
    }
  }
}
