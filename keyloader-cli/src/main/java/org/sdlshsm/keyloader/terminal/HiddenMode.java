package org.sdlshsm.keyloader.terminal;

import java.io.IOException;
import java.lang.ProcessBuilder.Redirect;
import java.nio.charset.StandardCharsets;
import java.util.Optional;
import java.util.stream.Stream;
import org.sdlshsm.cli.CommandException;

/**
 * Standard input's terminal with echo off, from the first turn to the last, so that what is typed
 * early or late stays hidden too. Ctrl-C becomes a character: the ceremony unwinds and wipes as it
 * does for any refusal, and cannot be cut off while it stores the key.
 */
final class HiddenMode implements AutoCloseable {
  private final String saved;
  private final Runnable beforeRestoring;
  private final Thread onSignal = new Thread(this::restore);
  private boolean restored;

  private HiddenMode(String saved, Runnable beforeRestoring) {
    this.saved = saved;
    this.beforeRestoring = beforeRestoring;
  }

  /** {@code beforeRestoring} runs once, on closing or when a signal ends the process. */
  static HiddenMode enter(Runnable beforeRestoring) {
    HiddenMode mode =
        new HiddenMode(stty("-g").orElseThrow(HiddenMode::cannotHide), beforeRestoring);
    Runtime.getRuntime().addShutdownHook(mode.onSignal);
    if (stty("-echo", "-icanon", "-isig", "-iexten", "-icrnl", "-ixon", "min", "1", "time", "0")
        .isEmpty()) {
      mode.close();
      throw cannotHide();
    }
    return mode;
  }

  private static CommandException cannotHide() {
    return CommandException.wrongInput(
        "stty cannot turn this terminal's echo off; install stty, or use another terminal");
  }

  private synchronized void restore() {
    if (!restored) {
      restored = true;
      beforeRestoring.run();
      stty(saved);
    }
  }

  @Override
  public void close() {
    restore();
  }

  /** What {@code stty} printed; empty if it failed. */
  private static Optional<String> stty(String... settings) {
    try {
      Process stty =
          new ProcessBuilder(Stream.concat(Stream.of("stty"), Stream.of(settings)).toList())
              .redirectInput(Redirect.INHERIT)
              .redirectError(Redirect.DISCARD)
              .start();
      String said = new String(stty.getInputStream().readAllBytes(), StandardCharsets.US_ASCII);
      return stty.onExit().join().exitValue() == 0 ? Optional.of(said.strip()) : Optional.empty();
    } catch (IOException e) {
      return Optional.empty();
    }
  }
}
