package org.sdlshsm.testing;

/** Sends the signals that Java cannot, to processes that a test has started. */
public final class Signals {
  private Signals() {}

  /** Sends a signal such as {@code STOP} or {@code CONT}. */
  public static void send(Process process, String signal) {
    Program.external("sh", "-c", "kill -s \"$0\" \"$1\"").run(signal, process.pid()).exited(0);
  }
}
