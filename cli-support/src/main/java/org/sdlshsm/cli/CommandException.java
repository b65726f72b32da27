package org.sdlshsm.cli;

import java.io.IOException;
import java.nio.file.AccessDeniedException;
import java.nio.file.FileAlreadyExistsException;
import java.nio.file.FileSystemException;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;

/** Ends a command with a message, which names the cause, the place and the fix. */
public final class CommandException extends RuntimeException {
  private static final long serialVersionUID = 1L;

  private final Exit exit;

  public CommandException(Exit exit, String message) {
    super(message);
    this.exit = exit;
  }

  public static CommandException wrongInput(String message) {
    return new CommandException(Exit.WRONG_INPUT, message);
  }

  /** A file that the user named cannot be used, as in {@code cannot("read", file, e)}. */
  public static CommandException cannot(String verb, Path file, IOException cause) {
    return wrongInput("cannot " + verb + " " + file + ": " + reason(cause));
  }

  /** Why a file operation failed, in words; Java's own message is often just the file's name. */
  public static String reason(IOException cause) {
    if (cause instanceof NoSuchFileException) {
      return "no such file or folder";
    }
    if (cause instanceof AccessDeniedException) {
      return "permission denied";
    }
    if (cause instanceof FileAlreadyExistsException) {
      return "it exists already";
    }
    String said = cause instanceof FileSystemException e ? e.getReason() : cause.getMessage();
    return said == null ? cause.getClass().getSimpleName() : said;
  }

  public Exit exit() {
    return exit;
  }
}
