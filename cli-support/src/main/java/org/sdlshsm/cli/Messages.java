package org.sdlshsm.cli;

import java.io.OutputStream;
import java.io.PrintStream;
import java.nio.charset.StandardCharsets;
import org.jspecify.annotations.Nullable;

/** Standard error. Each {@code println} gives one harmless line, from us or from the logger. */
final class Messages extends PrintStream {
  Messages(OutputStream err) {
    super(err, true, StandardCharsets.UTF_8);
  }

  @Override
  public void println(@Nullable String line) {
    // The logger lets only its word for warnings be configured.
    String plain = String.valueOf(line).replaceFirst("^ERROR ", "error: ");
    super.println(Text.harmless(plain));
  }

  /** Further lines of a message are indented, so that no text in it can pass for a new one. */
  void report(String prefix, String message) {
    String start = prefix;
    for (String line : message.split("\n", -1)) {
      println(start + line);
      start = "  ";
    }
  }
}
