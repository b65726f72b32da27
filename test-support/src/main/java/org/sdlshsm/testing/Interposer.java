package org.sdlshsm.testing;

import java.lang.reflect.InvocationTargetException;
import java.lang.reflect.Proxy;
import java.util.function.Supplier;

/** Puts a test's own code around each call of an interface, such as the token seam. */
@FunctionalInterface
public interface Interposer {
  /** Handles one call; {@code real.get()} makes it on the real thing. */
  Object around(String method, Object[] arguments, Supplier<Object> real);

  /** {@code target}, with every call going through this interposer. */
  default <T> T on(Class<T> type, T target) {
    return type.cast(
        Proxy.newProxyInstance(
            type.getClassLoader(),
            new Class<?>[] {type},
            (proxy, method, given) -> {
              Object[] arguments = given == null ? new Object[0] : given;
              return around(
                  method.getName(),
                  arguments,
                  () -> {
                    try {
                      return method.invoke(target, arguments);
                    } catch (InvocationTargetException e) {
                      if (e.getCause() instanceof RuntimeException cause) {
                        throw cause;
                      }
                      throw new IllegalStateException(e.getCause());
                    } catch (IllegalAccessException e) {
                      throw new IllegalStateException(e);
                    }
                  });
            }));
  }
}
