package org.sdlshsm.ep;

import static org.assertj.core.api.Assertions.assertThat;
import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKA_CLASS;
import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKA_KEY_TYPE;
import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKA_TOKEN;
import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKA_UNWRAP;
import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKA_VALUE;
import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKA_VALUE_LEN;
import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKA_WRAP;
import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKF_UNWRAP;
import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKF_WRAP;
import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKK_AES;
import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKM_AES_CBC_PAD;
import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKM_AES_GCM;
import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKO_SECRET_KEY;
import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKR_WRAPPED_KEY_INVALID;

import java.security.GeneralSecurityException;
import java.util.Arrays;
import java.util.Map;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.Supplier;
import java.util.function.UnaryOperator;
import javax.crypto.Cipher;
import javax.crypto.spec.IvParameterSpec;
import javax.crypto.spec.SecretKeySpec;
import org.sdlshsm.hsm.cryptoki.Cryptoki;
import org.sdlshsm.hsm.cryptoki.CryptokiException;
import org.sdlshsm.hsm.cryptoki.Mechanism;
import org.sdlshsm.hsm.cryptoki.Template;
import org.sdlshsm.testing.Interposer;
import org.sdlshsm.testing.Oracle;

/**
 * Gives NSS the one thing that it lacks for baseline OTAR inside the token: GCM as a way to wrap
 * and unwrap. It stands behind the seam, as part of the token. Every other call is NSS's own.
 */
public final class GcmWrapping implements Interposer {
  private static final Mechanism CBC = new Mechanism.WithOctets(CKM_AES_CBC_PAD, new byte[16]);
  private static final byte[] CARRIER = new byte[32];

  private final Cryptoki nss;
  private final byte[] master;

  /** The values of the session objects that came from the host to unwrap with: test keys. */
  private final Map<Object, byte[]> testKeys = new ConcurrentHashMap<>();

  private GcmWrapping(Cryptoki nss, byte[] master) {
    this.nss = nss;
    this.master = master;
  }

  /** A token that wraps with GCM under {@code master}, since NSS will not give that key out. */
  public static UnaryOperator<Cryptoki> under(byte[] master) {
    return real -> new GcmWrapping(real, master).on(Cryptoki.class, real);
  }

  /**
   * The same for a search of this process's memory, which must hold no key on the token's behalf.
   * NSS wraps with CBC in GCM's place, and zeros make up the length.
   */
  static Cryptoki withCbcInstead(Cryptoki nss) {
    GcmWrapping forTestKeys = new GcmWrapping(nss, null);
    Interposer swap =
        (call, arguments, real) -> {
          if (!call.endsWith("rapKey")
              || !(arguments[1] instanceof Mechanism.Gcm)
              || forTestKeys.testKeys.containsKey(arguments[2])) {
            return forTestKeys.around(call, arguments, real);
          }
          arguments[1] = CBC;
          if (arguments[3] instanceof byte[] wrapped) {
            arguments[3] = Arrays.copyOf(wrapped, wrapped.length & -16);
            return real.get();
          }
          long length =
              nss.attributes((long) arguments[0], (long) arguments[3], CKA_VALUE_LEN)
                  .get(CKA_VALUE_LEN, Long.class)
                  .orElseThrow();
          return Arrays.copyOf((byte[]) real.get(), (int) length + 16);
        };
    return swap.on(Cryptoki.class, nss);
  }

  /** What {@link #withCbcInstead} wrapped. */
  static byte[] decryptCbc(byte[] key, byte[] wrapped) {
    try {
      Cipher cipher = Cipher.getInstance("AES/CBC/PKCS5Padding");
      cipher.init(
          Cipher.DECRYPT_MODE, new SecretKeySpec(key, "AES"), new IvParameterSpec(new byte[16]));
      return cipher.doFinal(wrapped, 0, wrapped.length & -16);
    } catch (GeneralSecurityException e) {
      throw new AssertionError(e);
    }
  }

  @Override
  public Object around(String call, Object[] arguments, Supplier<Object> real) {
    if (call.equals("mechanismFlags") && arguments[1].equals(CKM_AES_GCM)) {
      return (long) real.get() | CKF_WRAP | CKF_UNWRAP;
    }
    if (call.endsWith("rapKey") && arguments[1] instanceof Mechanism.Gcm gcm) {
      long session = (long) arguments[0];
      boolean wraps = call.equals("wrapKey");
      long permission = wraps ? CKA_WRAP : CKA_UNWRAP;
      assertThat(nss.attributes(session, (long) arguments[2], permission).values())
          .containsEntry(permission, true);
      byte[] under = testKeys.getOrDefault(arguments[2], master);
      return wraps
          ? Oracle.sealGcm(
              under, gcm.iv(), gcm.aad(), valueOf(session, (long) arguments[3]), gcm.tagLength())
          : unwrap(session, under, gcm, (byte[]) arguments[3], (Template) arguments[4]);
    }
    Object answer = real.get();
    if (call.equals("createObject")
        && arguments[1] instanceof Template template
        && template.get(CKA_UNWRAP, Boolean.class).orElse(false)
        && !template.get(CKA_TOKEN, Boolean.class).orElseThrow()) {
      testKeys.put(answer, template.get(CKA_VALUE, byte[].class).orElseThrow().clone());
    } else if (call.equals("destroyObject")) {
      testKeys.remove(arguments[1]);
    }
    return answer;
  }

  /** NSS wraps the object in a way that it knows, and so checks that it is extractable. */
  private byte[] valueOf(long session, long object) {
    long carrier =
        nss.createObject(
            session,
            Template.EMPTY
                .with(CKA_CLASS, CKO_SECRET_KEY)
                .with(CKA_KEY_TYPE, CKK_AES)
                .with(CKA_WRAP, true)
                .with(CKA_VALUE, CARRIER));
    try {
      return decryptCbc(CARRIER, nss.wrapKey(session, CBC, carrier, object));
    } finally {
      nss.destroyObject(session, carrier);
    }
  }

  private long unwrap(
      long session, byte[] under, Mechanism.Gcm gcm, byte[] wrapped, Template template) {
    byte[] value;
    try {
      value = Oracle.openGcm(under, gcm.iv(), gcm.aad(), wrapped, gcm.tagLength());
    } catch (AssertionError badTag) {
      throw new CryptokiException("C_UnwrapKey", CKR_WRAPPED_KEY_INVALID);
    }
    return nss.createObject(session, template.with(CKA_VALUE, value));
  }
}
