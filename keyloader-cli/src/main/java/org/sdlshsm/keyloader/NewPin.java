package org.sdlshsm.keyloader;

import java.io.Console;
import java.nio.CharBuffer;
import java.security.SecureRandom;
import java.util.Arrays;
import java.util.Optional;
import org.sdlshsm.cli.CommandException;
import org.sdlshsm.cli.Shell;

/** New PINs for a token. The caller wipes each. */
final class NewPin {
  /** SoftHSM2's limits, in octets. */
  private static final int SHORTEST = 4;

  private static final int LONGEST = 255;

  /** 32 characters that are hard to confuse; 26 of them hold 130 bits. */
  private static final String ALPHABET = "0123456789abcdefghjkmnpqrstvwxyz";

  private static final int RANDOM_LENGTH = 26;
  private static final SecureRandom RANDOM = new SecureRandom();

  private NewPin() {}

  static char[] random() {
    char[] pin = new char[RANDOM_LENGTH];
    for (int i = 0; i < pin.length; i++) {
      pin[i] = ALPHABET.charAt(RANDOM.nextInt(ALPHABET.length()));
    }
    return pin;
  }

  static Optional<char[]> fromVariable(Shell shell, String name) {
    return shell.variable(name).map(pin -> checked(pin.toCharArray(), "$" + name));
  }

  /** Asks twice. Empty where there is no terminal, or the user just presses Enter. */
  @SuppressWarnings("SystemConsoleNull") // It can be null on Java 17 and 25.
  static Optional<char[]> fromPrompt(Shell shell, String prompt) {
    Console console = shell.inIsTerminal() ? System.console() : null;
    if (console == null) {
      return Optional.empty();
    }
    char[] pin = ask(console, prompt);
    if (pin.length == 0) {
      return Optional.empty();
    }
    checked(pin, "the PIN");
    char[] again = ask(console, "The same PIN again: ");
    boolean same = Arrays.equals(pin, again);
    Arrays.fill(again, '\0');
    if (!same) {
      Arrays.fill(pin, '\0');
      throw CommandException.wrongInput("the two PINs differ; run this again");
    }
    return Optional.of(pin);
  }

  private static char[] ask(Console console, String prompt) {
    char[] typed = console.readPassword("%s", prompt);
    if (typed == null) {
      throw CommandException.wrongInput("no PIN was entered; run this again");
    }
    return typed;
  }

  private static char[] checked(char[] pin, String source) {
    // Java puts this in place of what it cannot decode, and no later login would match it.
    if (CharBuffer.wrap(pin).chars().anyMatch(c -> c == '\ufffd')) {
      Arrays.fill(pin, '\0');
      throw CommandException.wrongInput(
          source + " has a character that this locale lacks; keep to ASCII, or set LC_ALL=C.UTF-8");
    }
    if (CharBuffer.wrap(pin).chars().anyMatch(c -> c == '\n' || c == '\r')) {
      Arrays.fill(pin, '\0');
      throw CommandException.wrongInput(
          source + " has a line break, which no PIN file or prompt could give; remove it");
    }
    if (pin.length < SHORTEST || pin.length > LONGEST) {
      Arrays.fill(pin, '\0');
      throw CommandException.wrongInput(
          source + " is too short or too long; use " + SHORTEST + " to " + LONGEST + " characters");
    }
    return pin;
  }
}
