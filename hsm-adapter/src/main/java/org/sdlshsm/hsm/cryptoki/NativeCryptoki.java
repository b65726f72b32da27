package org.sdlshsm.hsm.cryptoki;

import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKF_OS_LOCKING_OK;
import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKF_RW_SESSION;
import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKF_SERIAL_SESSION;
import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKR_ATTRIBUTE_SENSITIVE;
import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKR_ATTRIBUTE_TYPE_INVALID;
import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKR_CRYPTOKI_ALREADY_INITIALIZED;
import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKR_SIGNATURE_INVALID;
import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKU_SO;
import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKU_USER;

import iaik.pkcs.pkcs11.wrapper.CK_ATTRIBUTE;
import iaik.pkcs.pkcs11.wrapper.CK_C_INITIALIZE_ARGS;
import iaik.pkcs.pkcs11.wrapper.CK_INFO;
import iaik.pkcs.pkcs11.wrapper.CK_SLOT_INFO;
import iaik.pkcs.pkcs11.wrapper.CK_TOKEN_INFO;
import iaik.pkcs.pkcs11.wrapper.PKCS11;
import iaik.pkcs.pkcs11.wrapper.PKCS11Exception;
import java.io.IOException;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.LongStream;
import org.jspecify.annotations.Nullable;
import org.sdlshsm.hsm.TokenException;
import org.sdlshsm.hsm.jni.Unpacking;
import org.xipki.pkcs11.wrapper.PKCS11Module;
import org.xipki.pkcs11.wrapper.StaticLogger;

/** A real module: management through the IAIK wrapper, per-frame calls through jffi. */
public final class NativeCryptoki implements Cryptoki {
  /** A module's state belongs to the process, so each is loaded once and never unloaded. */
  private static final Map<Path, NativeCryptoki> LOADED = new HashMap<>();

  private static final boolean UTF8 = true;
  private static final int LONGEST_MAC = 64;

  private final Path path;
  private final PKCS11 wrapper;
  private final DirectCalls direct;
  private @Nullable ModuleOptions startedWith;
  private boolean startedByOthers;
  private int users;

  private NativeCryptoki(Path path) throws IOException {
    this.path = path;
    this.direct = new DirectCalls(path);
    StaticLogger.setLogger(new WrapperLog());
    this.wrapper =
        Unpacking.privately("PKCS11_TEMP_DIR", () -> PKCS11Module.getInstance(path.toString()))
            .getPKCS11Module();
  }

  public static synchronized Cryptoki load(Path module) {
    try {
      Path path = module.toRealPath();
      NativeCryptoki loaded = LOADED.get(path);
      if (loaded == null) {
        loaded = new NativeCryptoki(path);
        LOADED.put(path, loaded);
      }
      return loaded;
    } catch (NoSuchFileException e) {
      throw new TokenException(
          "there is no PKCS#11 module at "
              + module
              + "; install it, or correct module-path in token.uri",
          e);
    } catch (IOException | LinkageError e) {
      throw new TokenException(
          "cannot load the PKCS#11 module "
              + module
              + " ("
              + e.getMessage()
              + "); check that it is built for this machine, and that "
              + Unpacking.ADVICE,
          e);
    }
  }

  @Override
  public synchronized void initialize(ModuleOptions options) {
    if (users == 0) {
      start(options);
    } else if (!options.equals(startedWith)) {
      throw new TokenException(
          "this process already uses "
              + path
              + " with other init-args or another softhsm-conf; give both stations the same, or run"
              + " them as two processes");
    }
    users++;
  }

  private void start(ModuleOptions options) {
    options.environment().forEach(DirectCalls::setEnvironment);
    CK_C_INITIALIZE_ARGS arguments = new CK_C_INITIALIZE_ARGS();
    arguments.flags = CKF_OS_LOCKING_OK;
    String initArgs = options.initArgs();
    arguments.pReserved = initArgs == null ? null : DirectCalls.cString(initArgs);
    try {
      run("C_Initialize", () -> wrapper.C_Initialize(arguments, UTF8));
      startedByOthers = false;
    } catch (CryptokiException e) {
      if (!e.is(CKR_CRYPTOKI_ALREADY_INITIALIZED)) {
        throw e;
      }
      startedByOthers = true;
    }
    startedWith = options;
  }

  @Override
  public synchronized void finish() {
    if (--users == 0 && !startedByOthers) {
      run("C_Finalize", () -> wrapper.C_Finalize(null));
    }
  }

  @Override
  public long[] slots() {
    return call("C_GetSlotList", () -> wrapper.C_GetSlotList(true));
  }

  @Override
  public SlotInfo slotInfo(long slot) {
    CK_INFO library = call("C_GetInfo", wrapper::C_GetInfo);
    CK_SLOT_INFO reader = call("C_GetSlotInfo", () -> wrapper.C_GetSlotInfo(slot));
    CK_TOKEN_INFO token = call("C_GetTokenInfo", () -> wrapper.C_GetTokenInfo(slot));
    Map<String, String> names =
        Map.of(
            "token", WrapperTypes.text(token.label),
            "manufacturer", WrapperTypes.text(token.manufacturerID),
            "model", WrapperTypes.text(token.model),
            "serial", WrapperTypes.text(token.serialNumber),
            "slot-id", Long.toUnsignedString(slot),
            "slot-description", WrapperTypes.text(reader.slotDescription),
            "slot-manufacturer", WrapperTypes.text(reader.manufacturerID),
            "library-description", WrapperTypes.text(library.libraryDescription),
            "library-manufacturer", WrapperTypes.text(library.manufacturerID),
            "library-version",
                (library.libraryVersion.major & 0xff)
                    + "."
                    + (library.libraryVersion.minor & 0xff));
    return new SlotInfo(slot, names, token.flags, Math.max(0, token.ulMaxRwSessionCount));
  }

  @Override
  public long mechanismFlags(long slot, long mechanism) {
    long[] listed = call("C_GetMechanismList", () -> wrapper.C_GetMechanismList(slot));
    if (Arrays.stream(listed).noneMatch(candidate -> candidate == mechanism)) {
      return 0;
    }
    return call("C_GetMechanismInfo", () -> wrapper.C_GetMechanismInfo(slot, mechanism)).flags;
  }

  @Override
  public void initToken(long slot, String label, char[] officerPin, char[] userPin) {
    char[] padded = String.format("%-32s", label).toCharArray();
    run("C_InitToken", () -> wrapper.C_InitToken(slot, officerPin, padded, UTF8));
    long session = openSession(slot);
    try {
      run("C_Login", () -> wrapper.C_Login(session, CKU_SO, officerPin, UTF8));
      run("C_InitPIN", () -> wrapper.C_InitPIN(session, userPin, UTF8));
    } finally {
      closeSession(session);
    }
  }

  @Override
  public long openSession(long slot) {
    return call(
        "C_OpenSession",
        () -> wrapper.C_OpenSession(slot, CKF_SERIAL_SESSION | CKF_RW_SESSION, null, null));
  }

  @Override
  public void closeSession(long session) {
    run("C_CloseSession", () -> wrapper.C_CloseSession(session));
  }

  @Override
  public void login(long session, char @Nullable [] pin) {
    run("C_Login", () -> wrapper.C_Login(session, CKU_USER, pin, UTF8));
  }

  @Override
  public void setPin(long session, char @Nullable [] oldPin, char @Nullable [] newPin) {
    run("C_SetPIN", () -> wrapper.C_SetPIN(session, oldPin, newPin, UTF8));
  }

  @Override
  public long createObject(long session, Template template) {
    return call(
        "C_CreateObject",
        () -> wrapper.C_CreateObject(session, WrapperTypes.attributes(template), UTF8));
  }

  @Override
  public long copyObject(long session, long object, Template changes) {
    return call(
        "C_CopyObject",
        () -> wrapper.C_CopyObject(session, object, WrapperTypes.attributes(changes), UTF8));
  }

  @Override
  public void destroyObject(long session, long object) {
    run("C_DestroyObject", () -> wrapper.C_DestroyObject(session, object));
  }

  @Override
  public long[] findObjects(long session, Template match) {
    run(
        "C_FindObjectsInit",
        () -> wrapper.C_FindObjectsInit(session, WrapperTypes.attributes(match), UTF8));
    try {
      LongStream.Builder found = LongStream.builder();
      long[] batch;
      do {
        batch = call("C_FindObjects", () -> wrapper.C_FindObjects(session, 256));
        Arrays.stream(batch).forEach(found);
      } while (batch.length > 0);
      return found.build().toArray();
    } finally {
      run("C_FindObjectsFinal", () -> wrapper.C_FindObjectsFinal(session));
    }
  }

  @Override
  public Template attributes(long session, long object, long... types) {
    // One at a time: the wrapper drops a whole answer if one attribute is missing from it.
    List<CK_ATTRIBUTE> read = new ArrayList<>();
    for (long type : types) {
      CK_ATTRIBUTE[] one = {WrapperTypes.attribute(type, null)};
      try {
        run("C_GetAttributeValue", () -> wrapper.C_GetAttributeValue(session, object, one, UTF8));
        read.add(one[0]);
      } catch (CryptokiException e) {
        if (!e.is(CKR_ATTRIBUTE_TYPE_INVALID, CKR_ATTRIBUTE_SENSITIVE)) {
          throw e;
        }
      }
    }
    return WrapperTypes.template(read);
  }

  @Override
  public long generateKey(long session, Mechanism mechanism, Template template) {
    return call(
        "C_GenerateKey",
        () ->
            wrapper.C_GenerateKey(
                session,
                WrapperTypes.mechanism(mechanism),
                WrapperTypes.attributes(template),
                UTF8));
  }

  @Override
  public long[] generateKeyPair(
      long session, Mechanism mechanism, Template publicKey, Template privateKey) {
    return call(
        "C_GenerateKeyPair",
        () ->
            wrapper.C_GenerateKeyPair(
                session,
                WrapperTypes.mechanism(mechanism),
                WrapperTypes.attributes(publicKey),
                WrapperTypes.attributes(privateKey),
                UTF8));
  }

  @Override
  public byte[] wrapKey(long session, Mechanism mechanism, long wrappingKey, long key) {
    if (mechanism instanceof Mechanism.Gcm || mechanism instanceof Mechanism.Plain) {
      return direct.wrapKey(session, mechanism, wrappingKey, key);
    }
    return call(
        "C_WrapKey",
        () ->
            wrapper.C_WrapKey(session, WrapperTypes.mechanism(mechanism), wrappingKey, key, UTF8));
  }

  @Override
  public long unwrapKey(
      long session, Mechanism mechanism, long unwrappingKey, byte[] wrapped, Template template) {
    if (mechanism instanceof Mechanism.Gcm || mechanism instanceof Mechanism.Plain) {
      return direct.unwrapKey(session, mechanism, unwrappingKey, wrapped, template);
    }
    return call(
        "C_UnwrapKey",
        () ->
            wrapper.C_UnwrapKey(
                session,
                WrapperTypes.mechanism(mechanism),
                unwrappingKey,
                wrapped,
                WrapperTypes.attributes(template),
                UTF8));
  }

  @Override
  public long deriveKey(long session, Mechanism mechanism, long baseKey, Template template) {
    return call(
        "C_DeriveKey",
        () ->
            wrapper.C_DeriveKey(
                session,
                WrapperTypes.mechanism(mechanism),
                baseKey,
                WrapperTypes.attributes(template),
                UTF8));
  }

  @Override
  public byte[] random(long session, int length) {
    byte[] octets = new byte[length];
    run("C_GenerateRandom", () -> wrapper.C_GenerateRandom(session, octets));
    return octets;
  }

  @Override
  public int encrypt(long session, Mechanism mechanism, long key, Span in, Span out) {
    return direct.encrypt.call(session, mechanism, key, in, out);
  }

  @Override
  public int decrypt(long session, Mechanism mechanism, long key, Span in, Span out) {
    return direct.decrypt.call(session, mechanism, key, in, out);
  }

  @Override
  public byte[] sign(long session, Mechanism mechanism, long key, Span in) {
    byte[] mac = new byte[LONGEST_MAC];
    return Arrays.copyOf(mac, direct.sign.call(session, mechanism, key, in, Span.of(mac)));
  }

  @Override
  public boolean verify(
      long session, Mechanism mechanism, long key, byte[] data, byte[] signature) {
    run(
        "C_VerifyInit",
        () -> wrapper.C_VerifyInit(session, WrapperTypes.mechanism(mechanism), key, UTF8));
    try {
      run("C_Verify", () -> wrapper.C_Verify(session, data, signature));
      return true;
    } catch (CryptokiException e) {
      if (e.is(CKR_SIGNATURE_INVALID)) {
        return false;
      }
      throw e;
    }
  }

  @Override
  public byte[] digestKey(long session, Mechanism mechanism, long key, byte[] suffix) {
    run(
        "C_DigestInit",
        () -> wrapper.C_DigestInit(session, WrapperTypes.mechanism(mechanism), UTF8));
    run("C_DigestKey", () -> wrapper.C_DigestKey(session, key));
    run("C_DigestUpdate", () -> wrapper.C_DigestUpdate(session, suffix));
    return call("C_DigestFinal", () -> wrapper.C_DigestFinal(session));
  }

  @Override
  public void scrub() {
    DirectCalls.scrub();
  }

  private interface Call<T> {
    T make() throws PKCS11Exception;
  }

  private interface VoidCall {
    void make() throws PKCS11Exception;
  }

  private static <T> T call(String function, Call<T> call) {
    try {
      return call.make();
    } catch (PKCS11Exception e) {
      throw new CryptokiException(function, e.getErrorCode());
    }
  }

  private static void run(String function, VoidCall call) {
    try {
      call.make();
    } catch (PKCS11Exception e) {
      throw new CryptokiException(function, e.getErrorCode());
    }
  }
}
