package org.sdlshsm.keyloader.terminal;

import java.io.IOException;
import java.io.InputStream;
import org.sdlshsm.cli.CommandException;
import org.sdlshsm.cli.Exit;

/** Keystrokes from a terminal in {@link HiddenMode}. */
final class Keyboard {
  static final int ENTER = '\n';
  static final int ERASE = 0x7f;
  static final int ERASE_ALL = 0x15;

  private static final int CTRL_C = 3;
  private static final int CTRL_D = 4;
  private static final int ESCAPE = 0x1b;

  private final InputStream in;
  private boolean afterReturn;

  Keyboard(InputStream in) {
    this.in = in;
  }

  /** The next octet, with CR, LF and CRLF as one {@link #ENTER}, and cursor keys left out. */
  int next() throws IOException {
    while (true) {
      int octet = read();
      boolean endsCrLf = afterReturn && octet == '\n';
      afterReturn = octet == '\r';
      if (octet == ESCAPE) {
        skipSequence();
      } else if (octet == '\b') {
        return ERASE;
      } else if (!endsCrLf) {
        return afterReturn ? ENTER : octet;
      }
    }
  }

  /** The arrow keys end in A to D, which would pass for digits. */
  private void skipSequence() throws IOException {
    if (in.available() == 0) {
      return;
    }
    int octet = read();
    if (octet == '[' || octet == 'O') {
      do {
        octet = read();
      } while (octet < '@');
    }
  }

  private int read() throws IOException {
    int octet = in.read();
    if (octet < 0 || octet == CTRL_C || octet == CTRL_D) {
      throw stopped();
    }
    return octet;
  }

  /** Drops what was typed ahead, so that it answers no later prompt. Says if Ctrl-C was in it. */
  boolean discardPending() throws IOException {
    boolean stop = false;
    while (in.available() > 0) {
      stop |= in.read() == CTRL_C;
    }
    return stop;
  }

  static CommandException stopped() {
    return new CommandException(Exit.INTERRUPTED, "the ceremony was stopped. Nothing was loaded");
  }
}
