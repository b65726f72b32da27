package org.sdlshsm.cli;

import java.io.PrintWriter;
import java.io.StringWriter;
import java.util.function.Supplier;

/**
 * Runs a program as this process. Java would end one that throws with 1, which means a rejected
 * frame, and would let one that loses a thread go on without it. This class needs no library, so it
 * works in a broken install too.
 */
public final class Main {
  private Main() {}

  /** Runs {@code program}, and ends the process. */
  public static void run(Supplier<CommandGroup> program, String... arguments) {
    Thread main = Thread.currentThread();
    // Loaded now, since there may be no memory for it later.
    int fault = Exit.FAULT.code();
    Thread.setDefaultUncaughtExceptionHandler(
        (thread, failure) -> {
          try {
            System.err.println("error: " + explain(failure));
          } finally {
            // An exception in a peer's thread ends only that one. An Error may have hit any state.
            if (failure instanceof Error || thread.equals(main)) {
              Runtime.getRuntime().halt(fault);
            }
          }
        });
    System.exit(Cli.run(program.get(), Shell.system(), arguments));
  }

  /** What to tell the user of a failure that no command expects. */
  static String explain(Throwable failure) {
    for (Throwable cause = failure; cause != null; cause = cause.getCause()) {
      if (cause instanceof OutOfMemoryError) {
        return "Java ran out of memory ("
            + cause.getMessage()
            + ") with a heap of "
            + (Runtime.getRuntime().maxMemory() >> 20)
            + " MiB; give it more, as with SDLS_JAVA_OPTS=-Xmx1g";
      }
    }
    if (failure instanceof NoClassDefFoundError
        && failure.getCause() instanceof ClassNotFoundException) {
      return "a part of sdls-hsm is missing (" + failure.getMessage() + "); install it again";
    }
    StringWriter trace = new StringWriter();
    failure.printStackTrace(new PrintWriter(trace));
    return "this is a fault in sdls-hsm itself; please report it, with these lines\n"
        + Text.withoutKeys(trace.toString().strip().replace("\t", "  "));
  }
}
