package org.sdlshsm.cli;

import static java.util.Objects.requireNonNull;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.ByteBuffer;
import java.nio.channels.Pipe;
import java.nio.file.InvalidPathException;
import java.util.Objects;
import org.jspecify.annotations.Nullable;
import org.sdlshsm.api.ConfigurationException;
import org.sdlshsm.api.StoreException;
import org.sdlshsm.hsm.TokenException;
import org.sdlshsm.refusal.RefusedException;
import org.sdlshsm.refusal.RejectedException;

/** Turns what a command throws into a message and an exit code. */
final class Failures {
  private Failures() {}

  static Exit report(Throwable failure, Messages err) {
    if (failure instanceof UncheckedIOException unchecked) {
      return report(requireNonNull(unchecked.getCause()), err);
    }
    if (failure instanceof IOException io) {
      if (isClosedPipe(io)) {
        return Exit.PIPE_CLOSED;
      }
      err.report("error: ", "reading or writing failed: " + CommandException.reason(io));
      return Exit.FAULT;
    }
    if (failure instanceof InvalidPathException path) {
      err.report("error: ", unspellable(path.getInput()));
      return Exit.WRONG_INPUT;
    }
    Exit exit = exitFor(failure);
    if (exit == null) {
      String[] lines = Main.explain(failure).split("\n", 2);
      err.report("error: ", lines[0]);
      if (lines.length > 1) {
        err.report("  ", lines[1]);
      }
      return Exit.FAULT;
    }
    err.report("error: ", String.valueOf(failure.getMessage()));
    return exit;
  }

  static String unspellable(String fileName) {
    return "this locale cannot spell the file name '" + fileName + "'; set LC_ALL=C.UTF-8";
  }

  private static @Nullable Exit exitFor(Throwable failure) {
    if (failure instanceof CommandException command) {
      return command.exit();
    }
    if (failure instanceof RejectedException) {
      return Exit.REJECTED;
    }
    if (failure instanceof ConfigurationException || failure instanceof RefusedException) {
      return Exit.WRONG_INPUT;
    }
    if (failure instanceof TokenException || failure instanceof StoreException) {
      return Exit.FAULT;
    }
    return null;
  }

  /** Java gives EPIPE only as text in the user's language, so provoke one and compare. */
  private static boolean isClosedPipe(IOException failure) {
    try {
      Pipe pipe = Pipe.open();
      pipe.source().close();
      try (Pipe.SinkChannel sink = pipe.sink()) {
        sink.write(ByteBuffer.allocate(1));
      }
      return false;
    } catch (IOException closed) {
      return Objects.equals(closed.getMessage(), failure.getMessage());
    }
  }
}
