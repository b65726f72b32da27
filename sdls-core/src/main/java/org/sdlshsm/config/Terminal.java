package org.sdlshsm.config;

import java.io.File;
import java.io.FileInputStream;
import java.io.FileOutputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.nio.ByteBuffer;
import java.nio.CharBuffer;
import java.nio.charset.StandardCharsets;
import java.util.Arrays;
import java.util.Optional;
import org.sdlshsm.api.ConfigurationException;

/** Asks the person at the terminal, even while standard input and output carry frames. */
final class Terminal {
  private static final File TTY = new File("/dev/tty");
  private static final int LONGEST = 1024;

  private Terminal() {}

  /** One line, not echoed; empty if there is no terminal. */
  static Optional<char[]> readSecret(String prompt) {
    try (InputStream in = new FileInputStream(TTY);
        OutputStream out = new FileOutputStream(TTY)) {
      // Java's Console is absent once either standard stream is redirected.
      if (!echo(false)) {
        return Optional.empty();
      }
      Thread restore = new Thread(() -> echo(true));
      Runtime.getRuntime().addShutdownHook(restore);
      try {
        out.write(prompt.getBytes(StandardCharsets.UTF_8));
        return Optional.of(readLine(in));
      } finally {
        out.write('\n');
        echo(true);
        Runtime.getRuntime().removeShutdownHook(restore);
      }
    } catch (IOException e) {
      return Optional.empty();
    }
  }

  /** Reads a long line to its end, so that no part of it is left for the shell. */
  static char[] readLine(InputStream in) throws IOException {
    byte[] octets = new byte[LONGEST + 1];
    int length = 0;
    for (int octet = in.read(); octet >= 0 && octet != '\n'; octet = in.read()) {
      if (length < octets.length) {
        octets[length++] = (byte) octet;
      }
    }
    if (length > LONGEST) {
      Arrays.fill(octets, (byte) 0);
      throw new ConfigurationException(
          "what was typed has more than " + LONGEST + " octets; type only the PIN");
    }
    CharBuffer text = StandardCharsets.UTF_8.decode(ByteBuffer.wrap(octets, 0, length));
    char[] line = new char[text.remaining()];
    text.get(line);
    Arrays.fill(octets, (byte) 0);
    Arrays.fill(text.array(), '\0');
    return line;
  }

  private static boolean echo(boolean on) {
    try {
      return new ProcessBuilder("stty", on ? "echo" : "-echo")
              .redirectInput(TTY)
              .start()
              .onExit()
              .join()
              .exitValue()
          == 0;
    } catch (IOException e) {
      return false;
    }
  }
}
