package org.sdlshsm.keyloader;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.io.InputStream;
import java.nio.charset.StandardCharsets;
import java.nio.file.Path;
import java.time.Duration;
import java.util.stream.Collectors;
import org.sdlshsm.testing.Program;

/** {@code keyloader} in a real pseudo-terminal, which {@code script} provides. */
final class Pty implements AutoCloseable {
  private static final Duration PATIENCE = Duration.ofMinutes(3);

  /** Afterwards the shell reads a line, which shows what was left typed and whether echo is on. */
  private static final String THEN =
      "; echo \"exit $?.\"; read -r line; echo \"shell got [$line]\"";

  private final Process script;
  private final StringBuilder shown = new StringBuilder();
  private boolean ended;
  private int seen;

  Pty(Path folder, String line) throws IOException {
    String command =
        Program.java(Keyloader.class, "-Dsdlshsm.terminals=012")
                .builder(Custody.words(line))
                .command()
                .stream()
                .map(word -> "'" + word.replace("'", "'\\''") + "'")
                .collect(Collectors.joining(" "))
            + THEN;
    Program program =
        System.getProperty("os.name").startsWith("Mac")
            ? Program.external("script", "-q", "/dev/null", "/bin/sh", "-c", command)
            : Program.external("script", "-qc", command, "/dev/null");
    script =
        program
            .in(folder)
            .env("SHELL", "/bin/sh")
            .env("TERM", "xterm")
            .builder()
            .redirectErrorStream(true)
            .start();
    new Thread(this::watch).start();
  }

  private void watch() {
    try (InputStream in = script.getInputStream()) {
      for (int octet = in.read(); octet >= 0; octet = in.read()) {
        synchronized (this) {
          shown.append((char) octet);
          notifyAll();
        }
      }
    } catch (IOException expected) {
      // Closed under us.
    }
    synchronized (this) {
      ended = true;
      notifyAll();
    }
  }

  /** Waits for more text that ends in {@code text}, and returns it. */
  synchronized String expect(String text) throws InterruptedException {
    long deadline = System.nanoTime() + PATIENCE.toNanos();
    while (shown.indexOf(text, seen) < 0) {
      if (ended
          || System.nanoTime() > deadline
          || (!text.startsWith("shell")
              && shown.indexOf("\nexit ", seen) >= 0
              && shown.toString().endsWith(".\r\n"))) {
        throw new AssertionError("no '" + text + "' in:\n" + shown.substring(seen));
      }
      wait(1000);
    }
    int from = seen;
    seen = shown.indexOf(text, seen) + text.length();
    return shown.substring(from, seen);
  }

  /** Waits for a prompt, then types. Returns what came before. */
  String answer(String prompt, String keys) throws IOException, InterruptedException {
    String before = expect(prompt);
    script.getOutputStream().write(keys.getBytes(StandardCharsets.UTF_8));
    script.getOutputStream().flush();
    return before;
  }

  /** Checks the exit code, and that the shell gets its terminal back as it was. */
  void exits(int code) throws IOException, InterruptedException {
    answer("exit " + code + ".", "ping\r");
    assertThat(expect("shell got [ping]")).as("the echo").contains("ping\r\nshell got");
  }

  /** The command's own process. */
  ProcessHandle java() {
    return script
        .descendants()
        .filter(child -> child.info().command().orElse("").endsWith("/java"))
        .findFirst()
        .orElseThrow();
  }

  synchronized String transcript() {
    return shown.toString();
  }

  @Override
  public void close() {
    script.descendants().forEach(ProcessHandle::destroyForcibly);
    script.destroyForcibly().onExit().join();
  }
}
