package org.sdlshsm.keyloader.terminal;

import java.io.FileOutputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.io.PrintStream;
import java.nio.charset.StandardCharsets;
import java.util.OptionalInt;
import org.sdlshsm.cli.CommandException;
import org.sdlshsm.cli.Shell;
import org.sdlshsm.cli.Text;
import org.sdlshsm.keyloader.keyfile.BadInput;
import org.sdlshsm.keyloader.split.Form;

/** A ceremony's dialogue. It goes only to the terminal, wherever the command's output is sent. */
public final class Screen implements AutoCloseable {
  private static final String CLEAR = "\033[H\033[2J\033[3J";

  /** The alternate screen has no scrollback. */
  private static final String OPEN = "\033[?1049h";

  private static final String LEAVE = "\033[?1049l";
  private static final String REDRAW = "\r\033[K";
  private static final int LONGEST_ENTRY = 1024;
  private static final int ROW_DIGITS = 2 * Form.ROW_OCTETS;

  private final Keyboard keyboard;
  private final PrintStream out;
  private final HiddenMode mode;

  private Screen(InputStream in, OutputStream out) {
    this.keyboard = new Keyboard(in);
    this.out = new PrintStream(out, true, StandardCharsets.UTF_8);
    this.mode = HiddenMode.enter(this::leave);
    this.out.print(OPEN);
  }

  /** Takes over the terminal on standard input. */
  public static Screen open(Shell shell) {
    try {
      return new Screen(
          shell.in(), shell.errIsTerminal() ? shell.err() : new FileOutputStream("/dev/tty"));
    } catch (IOException e) {
      throw CommandException.wrongInput(
          "there is no terminal to prompt on; leave standard error unredirected");
    }
  }

  /** Clears the screen and its scrollback, and starts it anew. */
  public void page(String heading) {
    out.print(CLEAR);
    say(heading);
    say("");
  }

  public void say(String line) {
    out.print(Text.harmless(line) + "\n");
  }

  /** Shows a component or share in numbered rows. */
  public void show(byte[] secret) throws IOException {
    for (int at = 0; at < secret.length; at += Form.ROW_OCTETS) {
      out.print("  Row " + (at / Form.ROW_OCTETS + 1) + ":  ");
      Form.write(out, secret, at, Math.min(secret.length, at + Form.ROW_OCTETS));
      out.print("\n");
    }
  }

  /** Asks until the answer is yes or no. Nothing else shows, since it may be a component. */
  public boolean confirm(String question) throws IOException {
    begin();
    StringBuilder answer = new StringBuilder();
    boolean stray = false;
    while (true) {
      out.print(REDRAW + Text.harmless(question) + " [y/n] " + answer);
      int key = Character.toLowerCase(keyboard.next());
      if (key == Keyboard.ENTER && !stray && !answer.isEmpty()) {
        out.print("\n");
        return answer.charAt(0) == 'y';
      }
      String longer = answer.toString() + (char) key;
      if (key == Keyboard.ENTER || key == Keyboard.ERASE || key == Keyboard.ERASE_ALL) {
        answer.setLength(0);
        stray = false;
      } else if (!stray && ("yes".startsWith(longer) || "no".startsWith(longer))) {
        answer.append((char) key);
      } else {
        answer.setLength(0);
        stray = true;
      }
    }
  }

  /**
   * Reads hex unseen, showing only how many digits have come. Enter after one row of a longer entry
   * goes on to the next row.
   *
   * @param expected the octets, if they are known
   * @param longest the most octets that could be right
   * @return the octets, which the caller wipes
   */
  public byte[] readHex(String what, OptionalInt expected, int longest)
      throws IOException, BadInput {
    begin();
    String of = expected.isPresent() ? " of " + 2 * expected.getAsInt() : "";
    try (HiddenEntry entry = new HiddenEntry(LONGEST_ENTRY)) {
      int rowStart = 0;
      while (true) {
        int digits = entry.digits();
        rowStart = Math.min(rowStart, digits);
        String hint = digits > 0 && digits == rowStart ? " Next row, or Enter to finish." : "";
        out.print(REDRAW + "Type " + what + " (hidden): " + digits + of + " digits." + hint);
        int key = keyboard.next();
        if (key != Keyboard.ENTER) {
          entry.press(key);
        } else if (digits - rowStart == ROW_DIGITS && digits < 2 * longest) {
          rowStart = digits;
          entry.press(' ');
        } else if (!entry.isEmpty()) {
          out.print("\n");
          return entry.parse(what);
        }
      }
    }
  }

  private void begin() throws IOException {
    if (keyboard.discardPending()) {
      throw Keyboard.stopped();
    }
  }

  /** What was typed ahead would otherwise reach the shell, and its history. */
  private void leave() {
    out.print(CLEAR + LEAVE);
    try {
      keyboard.discardPending();
    } catch (IOException expected) {
      // The terminal has gone, and its input with it.
    }
  }

  @Override
  public void close() {
    mode.close();
  }
}
