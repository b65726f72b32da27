package org.sdlshsm.cli;

import java.lang.invoke.MethodHandle;
import java.lang.invoke.MethodHandleProxies;
import java.lang.invoke.MethodHandles;
import java.lang.invoke.MethodType;
import java.lang.reflect.Method;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.Callable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Takes SIGTERM and SIGINT from the JVM, whose own handler would make the exit code 143 or 130. The
 * only way is {@code sun.misc.Signal} (JEP 260), which the compiler will not name without a
 * warning.
 */
final class Signals {
  private static final Logger LOG = LoggerFactory.getLogger(Signals.class);

  private Signals() {}

  /** Runs {@code action} on either signal, and returns what undoes that. It may do nothing. */
  static Runnable divert(Runnable action) {
    List<Callable<?>> undoing = new ArrayList<>();
    attempt(
        () -> {
          Class<?> signalType = Class.forName("sun.misc.Signal");
          Class<?> handlerType = Class.forName("sun.misc.SignalHandler");
          Method handle = signalType.getMethod("handle", signalType, handlerType);
          MethodHandle run =
              MethodHandles.publicLookup()
                  .findVirtual(Runnable.class, "run", MethodType.methodType(void.class))
                  .bindTo(action);
          Object handler =
              MethodHandleProxies.asInterfaceInstance(
                  handlerType, MethodHandles.dropArguments(run, 0, signalType));
          for (String name : List.of("TERM", "INT")) {
            Object signal = signalType.getConstructor(String.class).newInstance(name);
            Object former = handle.invoke(null, signal, handler);
            undoing.add(() -> handle.invoke(null, signal, former));
          }
          return handler;
        });
    return () -> undoing.forEach(Signals::attempt);
  }

  private static void attempt(Callable<?> step) {
    try {
      step.call();
    } catch (Exception e) {
      LOG.debug("signals stay with the JVM", e);
    }
  }
}
