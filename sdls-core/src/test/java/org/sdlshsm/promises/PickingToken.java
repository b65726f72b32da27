package org.sdlshsm.promises;

import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKM_AES_GCM;
import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKR_BUFFER_TOO_SMALL;
import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKR_MECHANISM_INVALID;
import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKR_MECHANISM_PARAM_INVALID;

import java.util.Arrays;
import java.util.List;
import java.util.Random;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.function.Supplier;
import java.util.function.UnaryOperator;
import org.sdlshsm.hsm.cryptoki.CryptokiException;
import org.sdlshsm.hsm.cryptoki.Mechanism;
import org.sdlshsm.hsm.cryptoki.Span;
import org.sdlshsm.testing.Interposer;
import org.sdlshsm.testing.Octets;

/** Makes a real token choose its own GCM IVs, in the ways that HSM vendors document. */
final class PickingToken implements Interposer {
  /** The models that each behaviour is taken from are in docs/tokens.md. */
  enum Habit {
    WRITES_BACK(CKM_AES_GCM, 12),
    WRITES_BACK_UNASKED(CKM_AES_GCM, 12),
    WRITES_BACK_UNDER_OWN_NUMBER(0x8001E101L, 12),
    APPENDS(CKM_AES_GCM, 16),
    PREPENDS_UNDER_OWN_NUMBER(0x80001087L, 12);

    final long mechanism;
    final int ivLength;

    Habit(long mechanism, int ivLength) {
      this.mechanism = mechanism;
      this.ivLength = ivLength;
    }

    String tokenFields() {
      return mechanism == CKM_AES_GCM ? "" : "gcm-mechanism: 0x" + Long.toHexString(mechanism);
    }
  }

  final List<String> picked = new CopyOnWriteArrayList<>();
  volatile boolean enabled = true;
  volatile boolean tellsIv = true;
  volatile Supplier<byte[]> ivs;

  private final Habit habit;

  PickingToken(Habit habit) {
    Random random = new Random(habit.ordinal());
    this.habit = habit;
    this.ivs = () -> Octets.random(random, habit.ivLength);
  }

  @Override
  public Object around(String call, Object[] arguments, Supplier<Object> real) {
    if (!enabled || arguments.length < 2 || !(arguments[1] instanceof Mechanism.Gcm gcm)) {
      return real.get();
    }
    if (call.equals("decrypt") || call.equals("unwrapKey")) {
      // Its own mechanism would want the IV before the ciphertext.
      requireNumber(gcm, habit == Habit.PREPENDS_UNDER_OWN_NUMBER ? CKM_AES_GCM : habit.mechanism);
      arguments[1] = new Mechanism.Gcm(gcm.iv(), gcm.aad(), gcm.tagLength());
      return real.get();
    }
    if (call.equals("wrapKey")) {
      return seal(
          gcm,
          iv -> {
            arguments[1] = new Mechanism.Gcm(iv, gcm.aad(), gcm.tagLength());
            return (byte[]) real.get();
          });
    }
    Span out = (Span) arguments[4];
    byte[] output =
        seal(
            gcm,
            iv -> {
              byte[] sealed = new byte[((Span) arguments[3]).length() + gcm.tagLength()];
              arguments[1] = new Mechanism.Gcm(iv, gcm.aad(), gcm.tagLength());
              arguments[4] = Span.of(sealed);
              real.get();
              return sealed;
            });
    if (output.length > out.length()) {
      throw new CryptokiException("C_Encrypt", CKR_BUFFER_TOO_SMALL);
    }
    System.arraycopy(output, 0, out.array(), out.offset(), output.length);
    return output.length;
  }

  /** The token's whole answer, given a cipher that takes an IV. */
  private byte[] seal(Mechanism.Gcm gcm, UnaryOperator<byte[]> cipher) {
    requireNumber(gcm, habit.mechanism);
    byte[] wanted = new byte[habit == Habit.APPENDS ? 0 : habit.ivLength];
    if (habit != Habit.WRITES_BACK_UNASKED && !Arrays.equals(gcm.iv(), wanted)) {
      throw new CryptokiException("C_EncryptInit", CKR_MECHANISM_PARAM_INVALID);
    }
    byte[] iv = ivs.get();
    picked.add(Octets.hex(iv));
    byte[] sealed = cipher.apply(iv);
    if (!tellsIv) {
      return sealed;
    }
    return switch (habit) {
      case APPENDS -> Octets.join(sealed, iv);
      case PREPENDS_UNDER_OWN_NUMBER -> Octets.join(iv, sealed);
      default -> {
        System.arraycopy(iv, 0, gcm.iv(), 0, iv.length);
        yield sealed;
      }
    };
  }

  private static void requireNumber(Mechanism.Gcm gcm, long number) {
    if (gcm.type() != number) {
      throw new CryptokiException("C_EncryptInit", CKR_MECHANISM_INVALID);
    }
  }
}
