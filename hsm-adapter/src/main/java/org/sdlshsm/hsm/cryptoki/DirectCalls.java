package org.sdlshsm.hsm.cryptoki;

import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKR_BUFFER_TOO_SMALL;
import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKR_OK;

import com.kenai.jffi.CallContext;
import com.kenai.jffi.CallingConvention;
import com.kenai.jffi.HeapInvocationBuffer;
import com.kenai.jffi.Invoker;
import com.kenai.jffi.Library;
import com.kenai.jffi.MemoryIO;
import com.kenai.jffi.Type;
import java.nio.charset.StandardCharsets;
import java.nio.file.Path;
import java.util.Arrays;
import org.sdlshsm.hsm.TokenException;

/**
 * The per-frame calls, made on the module's function list through jffi. The IAIK wrapper asks for
 * each output's length first, is several times slower, and cannot encrypt with GCM on NSS.
 */
final class DirectCalls {
  private static final Invoker INVOKER = Invoker.getInstance();
  private static final CallContext ONE_WORD = words(1);
  private static final CallContext THREE_WORDS = words(3);
  private static final CallContext FIVE_WORDS = words(5);
  private static final CallContext SIX_WORDS = words(6);
  private static final CallContext EIGHT_WORDS = words(8);
  private static final ThreadLocal<CallBuffer> BUFFER = ThreadLocal.withInitial(CallBuffer::new);

  /** Room for the structures, an IV and alignment. */
  private static final int STRUCTURES = 512;

  /** Room beyond the input for a tag or MAC, so that no call needs a length query. */
  private static final int GROWTH = 128;

  /** More than an OTAR PDU can carry. */
  private static final int LONGEST_WRAP = 8192 + GROWTH;

  /** More than any key's attributes take. */
  private static final int LONGEST_TEMPLATE = 4096;

  // jffi unloads a library that nothing refers to.
  @SuppressWarnings("unused")
  private final Library library;

  final Operation encrypt;
  final Operation decrypt;
  final Operation sign;
  private final long wrap;
  private final long unwrap;

  DirectCalls(Path module) {
    library = Library.getCachedInstance(module.toString(), Library.NOW | Library.LOCAL);
    long getFunctionList = library == null ? 0 : library.getSymbolAddress("C_GetFunctionList");
    if (getFunctionList == 0) {
      throw new TokenException(
          module
              + " is not a PKCS#11 module ("
              + Library.getLastError()
              + "); correct module-path in token.uri");
    }
    CallBuffer buffer = buffer(0);
    long list = buffer.putWords(0);
    check("C_GetFunctionList", INVOKER.invokeN1(ONE_WORD, getFunctionList, list));
    // Positions in CK_FUNCTION_LIST, whose first word is the version.
    encrypt = new Operation("C_Encrypt", buffer.word(list), 30);
    decrypt = new Operation("C_Decrypt", buffer.word(list), 34);
    sign = new Operation("C_Sign", buffer.word(list), 43);
    wrap = MemoryIO.getInstance().getAddress(buffer.word(list) + Long.BYTES * 61L);
    unwrap = MemoryIO.getInstance().getAddress(buffer.word(list) + Long.BYTES * 62L);
  }

  /** Sets a variable in the C environment, which modules read and Java cannot change. */
  static void setEnvironment(String name, String value) {
    byte[] cName = cString(name);
    byte[] cValue = cString(value);
    CallBuffer buffer = buffer(cName.length + cValue.length);
    long setenv = Library.getDefault().getSymbolAddress("setenv");
    if ((int) INVOKER.invokeN3(THREE_WORDS, setenv, buffer.put(cName), buffer.put(cValue), 1)
        != 0) {
      throw new TokenException(
          "cannot set $" + name + " for the PKCS#11 module; set it before starting");
    }
  }

  static void scrub() {
    BUFFER.get().wipe();
  }

  static byte[] cString(String text) {
    return (text + '\0').getBytes(StandardCharsets.UTF_8);
  }

  /** A single-part operation: its {@code Init} function, and the function after it in the list. */
  static final class Operation {
    private final String name;
    private final String initName;
    private final long init;
    private final long run;
    private final boolean seals;

    private Operation(String name, long functionList, int position) {
      this.name = name;
      this.initName = name + "Init";
      this.seals = name.equals("C_Encrypt");
      this.init = MemoryIO.getInstance().getAddress(functionList + (long) Long.BYTES * position);
      this.run = MemoryIO.getInstance().getAddress(functionList + Long.BYTES * (position + 1L));
    }

    int call(long session, Mechanism mechanism, long key, Span in, Span out) {
      int room = in.length() + GROWTH;
      CallBuffer buffer = buffer(aadLength(mechanism) + in.length() + room);
      long parameters = layOut(mechanism, buffer);
      long input = buffer.put(in);
      long output = buffer.allocate(room);
      long length = buffer.putWords(room);
      check(initName, INVOKER.invokeN3(THREE_WORDS, init, session, parameters, key));
      check(name, INVOKER.invokeN5(FIVE_WORDS, run, session, input, in.length(), output, length));
      long written = buffer.word(length);
      if (written < 0 || written > Math.min(room, out.length())) {
        throw new CryptokiException(name, CKR_BUFFER_TOO_SMALL);
      }
      buffer.get(output, out.array(), out.offset(), (int) written);
      if (seals) {
        readBack(mechanism, buffer);
      }
      return (int) written;
    }
  }

  /**
   * {@code C_WrapKey} in one call: a token that picks the IV may pick one for a length query too.
   */
  byte[] wrapKey(long session, Mechanism mechanism, long wrappingKey, long key) {
    CallBuffer buffer = buffer(aadLength(mechanism) + LONGEST_WRAP);
    long parameters = layOut(mechanism, buffer);
    long output = buffer.allocate(LONGEST_WRAP);
    long length = buffer.putWords(LONGEST_WRAP);
    check(
        "C_WrapKey",
        INVOKER.invokeN6(SIX_WORDS, wrap, session, parameters, wrappingKey, key, output, length));
    long written = buffer.word(length);
    if (written < 0 || written > LONGEST_WRAP) {
      throw new CryptokiException("C_WrapKey", CKR_BUFFER_TOO_SMALL);
    }
    byte[] wrapped = new byte[(int) written];
    buffer.get(output, wrapped, 0, wrapped.length);
    readBack(mechanism, buffer);
    return wrapped;
  }

  /** {@code C_UnwrapKey}, since the wrapper knows only one layout of {@code CK_GCM_PARAMS}. */
  long unwrapKey(
      long session, Mechanism mechanism, long unwrappingKey, byte[] wrapped, Template template) {
    CallBuffer buffer = buffer(aadLength(mechanism) + wrapped.length + LONGEST_TEMPLATE);
    HeapInvocationBuffer arguments = new HeapInvocationBuffer(EIGHT_WORDS);
    arguments.putLong(session);
    arguments.putLong(layOut(mechanism, buffer));
    arguments.putLong(unwrappingKey);
    arguments.putLong(buffer.put(wrapped));
    arguments.putLong(wrapped.length);
    arguments.putLong(buffer.put(template));
    arguments.putLong(template.values().size());
    long key = buffer.putWords(0);
    arguments.putLong(key);
    check("C_UnwrapKey", INVOKER.invokeLong(EIGHT_WORDS, unwrap, arguments));
    return buffer.word(key);
  }

  private static int aadLength(Mechanism mechanism) {
    return mechanism instanceof Mechanism.Gcm gcm ? gcm.aad().length : 0;
  }

  /** Copies out what the token has left behind {@code pIv}. */
  private static void readBack(Mechanism mechanism, CallBuffer buffer) {
    if (mechanism instanceof Mechanism.Gcm gcm) {
      buffer.get(buffer.start(), gcm.iv(), 0, gcm.iv().length);
    }
  }

  /**
   * Writes a {@code CK_MECHANISM} into an empty buffer, a GCM IV first, and returns its address.
   */
  private static long layOut(Mechanism mechanism, CallBuffer buffer) {
    if (mechanism instanceof Mechanism.Gcm gcm) {
      int ivLength = gcm.iv().length;
      long iv = ivLength == 0 ? 0 : buffer.put(gcm.iv());
      long aad = buffer.put(gcm.aad());
      long tagBits = 8L * gcm.tagLength();
      long parameters =
          gcm.ivBits()
              ? buffer.putWords(iv, ivLength, 8L * ivLength, aad, gcm.aad().length, tagBits)
              : buffer.putWords(iv, ivLength, aad, gcm.aad().length, tagBits);
      return buffer.putWords(gcm.type(), parameters, (gcm.ivBits() ? 6L : 5L) * Long.BYTES);
    }
    if (mechanism instanceof Mechanism.Ctr ctr) {
      long parameters = buffer.putWords(Integer.SIZE);
      buffer.put(ctr.block());
      return buffer.putWords(ctr.type(), parameters, Long.BYTES + ctr.block().length);
    }
    if (mechanism instanceof Mechanism.WithOctets with) {
      return buffer.putWords(with.type(), buffer.put(with.octets()), with.octets().length);
    }
    return buffer.putWords(mechanism.type(), 0, 0);
  }

  private static CallBuffer buffer(int octets) {
    CallBuffer buffer = BUFFER.get();
    buffer.reset(octets + STRUCTURES);
    return buffer;
  }

  private static void check(String function, long code) {
    if (code != CKR_OK) {
      throw new CryptokiException(function, code);
    }
  }

  private static CallContext words(int count) {
    Type[] parameters = new Type[count];
    Arrays.fill(parameters, Type.ULONG);
    return CallContext.getCallContext(Type.ULONG, parameters, CallingConvention.DEFAULT, false);
  }
}
