package org.sdlshsm.keyloader;

import static org.xipki.pkcs11.wrapper.PKCS11Constants.CKA_LABEL;

import iaik.pkcs.pkcs11.wrapper.CK_ATTRIBUTE;
import iaik.pkcs.pkcs11.wrapper.PKCS11;
import java.lang.reflect.Field;
import java.lang.reflect.InvocationHandler;
import java.lang.reflect.InvocationTargetException;
import java.lang.reflect.Method;
import java.lang.reflect.Proxy;
import java.nio.file.Path;
import java.util.HashSet;
import java.util.Map;
import java.util.Set;
import java.util.stream.Stream;
import org.sdlshsm.config.StationFile;
import org.sdlshsm.hsm.cryptoki.Cryptoki;
import org.sdlshsm.hsm.cryptoki.NativeCryptoki;
import org.sdlshsm.hsm.token.Token;

/**
 * The real {@code keyloader}, in a process that dies at a chosen step. There is a step before and
 * one after each change to the token's stored objects, so the store's commits fall between them.
 */
final class Doomed implements InvocationHandler {
  static final int KILLED = 137;

  private static final Set<String> MAKERS =
      Set.of("C_CreateObject", "C_GenerateKey", "C_DeriveKey", "C_UnwrapKey", "C_CopyObject");

  private final PKCS11 real;
  private final Set<Object> sessionObjects = new HashSet<>();
  private int stepsLeft = Integer.getInteger("step");

  /** Whether steps count from the start, or only from the key's first object. */
  private boolean counting = Boolean.getBoolean("fromStart");

  private Doomed(PKCS11 real) {
    this.real = real;
  }

  public static void main(String[] arguments) {
    // A module is loaded once for the process, so the command meets the one that is changed here.
    Token.open(StationFile.read(Path.of("station.yaml"), Map.of()).token().withSeam(Doomed::tap))
        .close();
    Keyloader.main(arguments);
  }

  private static Cryptoki tap(Cryptoki module) {
    try {
      Field wrapper = NativeCryptoki.class.getDeclaredField("wrapper");
      wrapper.setAccessible(true);
      wrapper.set(
          module,
          Proxy.newProxyInstance(
              PKCS11.class.getClassLoader(),
              new Class<?>[] {PKCS11.class},
              new Doomed((PKCS11) wrapper.get(module))));
      return module;
    } catch (ReflectiveOperationException e) {
      throw new IllegalStateException(e);
    }
  }

  @Override
  public Object invoke(Object proxy, Method method, Object[] arguments) throws Throwable {
    boolean makes = MAKERS.contains(method.getName());
    String label = makes ? label((CK_ATTRIBUTE[]) arguments[arguments.length - 2]) : "";
    boolean stored =
        !label.isEmpty()
            || (method.getName().equals("C_DestroyObject") && !sessionObjects.remove(arguments[1]));
    counting |= label.startsWith("sdls1-");
    step(stored);
    try {
      Object answer = method.invoke(real, arguments);
      if (makes && !stored) {
        sessionObjects.add(answer);
      }
      step(stored);
      return answer;
    } catch (InvocationTargetException e) {
      throw e.getCause();
    }
  }

  private void step(boolean stored) {
    if (stored && counting && stepsLeft-- == 0) {
      Runtime.getRuntime().halt(KILLED);
    }
  }

  /** Only stored objects have one. */
  private static String label(CK_ATTRIBUTE[] template) {
    return Stream.of(template)
        .filter(attribute -> attribute.type == CKA_LABEL)
        .map(attribute -> new String((char[]) attribute.pValue))
        .findFirst()
        .orElse("");
  }
}
