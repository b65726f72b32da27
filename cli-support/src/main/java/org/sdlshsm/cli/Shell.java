package org.sdlshsm.cli;

import java.io.FileDescriptor;
import java.io.FileInputStream;
import java.io.FileOutputStream;
import java.io.InputStream;
import java.io.OutputStream;
import java.nio.file.Path;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Collectors;

/**
 * What a command gets from outside. Commands use nothing else, so a test can run one in its own
 * process.
 *
 * @param directory where relative paths start
 * @param terminals which of the file descriptors 0, 1 and 2 are terminals
 */
public record Shell(
    InputStream in,
    OutputStream out,
    OutputStream err,
    Map<String, String> environment,
    Path directory,
    Set<Integer> terminals) {

  /** A shell with no terminal. */
  public Shell(
      InputStream in,
      OutputStream out,
      OutputStream err,
      Map<String, String> environment,
      Path directory) {
    this(in, out, err, environment, directory, Set.of());
  }

  /** This process's own. It avoids {@code System.out}, which hides write errors. */
  static Shell system() {
    String terminals = System.getProperty("sdlshsm.terminals", "");
    return new Shell(
        new FileInputStream(FileDescriptor.in),
        new FileOutputStream(FileDescriptor.out),
        new FileOutputStream(FileDescriptor.err),
        System.getenv(),
        Path.of(""),
        terminals.chars().mapToObj(digit -> digit - '0').collect(Collectors.toSet()));
  }

  /** An environment variable; an empty one counts as unset. */
  public Optional<String> variable(String name) {
    return Optional.ofNullable(environment.get(name)).filter(value -> !value.isEmpty());
  }

  public boolean inIsTerminal() {
    return terminals.contains(0);
  }

  public boolean outIsTerminal() {
    return terminals.contains(1);
  }

  public boolean errIsTerminal() {
    return terminals.contains(2);
  }

  /** Leaves out the environment, which may hold the PIN. */
  @Override
  public String toString() {
    return "Shell[" + directory + "]";
  }
}
