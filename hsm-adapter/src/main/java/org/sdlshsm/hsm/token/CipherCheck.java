package org.sdlshsm.hsm.token;

import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKM_AES_CBC;

import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.List;
import org.sdlshsm.hsm.cryptoki.Mechanism;
import org.sdlshsm.hsm.cryptoki.Span;

/** The ciphers that do not authenticate. */
enum CipherCheck implements Check {
  /** It decrypts by encrypting. */
  CTR,
  CBC;

  /** The key changes too, since a faulty token may already have misused it. */
  static final String ANOTHER_SA = "give both ends an SA with another algorithm and a new key";

  private static final int BLOCK = 16;

  @Override
  public String subject() {
    return "AES-" + name();
  }

  @Override
  public String alternative() {
    return ANOTHER_SA;
  }

  @Override
  public void run(Trial trial) {
    trial.eachLength(
        KeySpec.Kind.AES,
        length -> {
          Trial.Key key =
              trial.key(KeySpec.Kind.AES, length, KeySpec.Use.ENCRYPT, KeySpec.Use.DECRYPT);
          List<byte[]> ivs = Reference.ivs(BLOCK);
          // CTR's count must carry through all of its 32 bits.
          ByteBuffer.wrap(ivs.get(1)).putInt(BLOCK - Integer.BYTES, 0x5afffffe);
          check(trial, key, ivs.get(0), Reference.BLOCKS);
          check(trial, key, ivs.get(1), this == CTR ? Reference.LONG : Reference.LONG & -BLOCK);
        });
  }

  private void check(Trial trial, Trial.Key key, byte[] iv, int size) {
    Mechanism mechanism =
        this == CTR ? new Mechanism.Ctr(iv) : new Mechanism.WithOctets(CKM_AES_CBC, iv);
    byte[] message = Reference.message(size);
    byte[] sealed =
        trial.answer(
            key,
            "encrypts",
            () -> trial.encrypt(mechanism, key, message),
            value -> Reference.encrypt(name(), value, iv, message),
            iv);
    byte[] opened = new byte[size];
    if (this == CTR) {
      opened = trial.encrypt(mechanism, key, sealed);
    } else {
      trial.c.cryptoki.decrypt(
          trial.c.management, mechanism, key.handle(), Span.of(sealed), Span.of(opened));
    }
    Trial.require(Arrays.equals(opened, message), "decrypts wrongly under " + key);
  }
}
