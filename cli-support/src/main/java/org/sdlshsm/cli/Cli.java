package org.sdlshsm.cli;

import static java.util.Objects.requireNonNull;

import java.io.BufferedOutputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.io.PrintStream;
import java.nio.charset.StandardCharsets;
import java.nio.file.InvalidPathException;
import java.nio.file.Path;
import java.util.List;
import picocli.CommandLine;
import picocli.CommandLine.Help.Ansi;
import picocli.CommandLine.ParameterException;
import picocli.CommandLine.ParseResult;
import picocli.CommandLine.TypeConversionException;

/** Runs a command: reads its arguments, gives it its streams, and reports how it ended. */
public final class Cli {
  private static final int OUTPUT_BUFFER = 1 << 16;
  private static final char UNDECODABLE = 0xfffd;

  private Cli() {}

  /**
   * Runs {@code program} and returns its exit code. The logger writes to {@code System.err}, which
   * is redirected meanwhile; so runs that overlap in one process may get each other's warnings.
   */
  public static int run(CommandGroup program, Shell shell, String... arguments) {
    Messages err = new Messages(shell.err());
    PrintStream systemErr = System.err;
    System.setErr(err);
    try {
      return execute(program, shell, err, CliCommand::run, arguments);
    } finally {
      System.setErr(systemErr);
    }
  }

  /** What is done with a command once its arguments are read. */
  @FunctionalInterface
  public interface Action {
    Exit run(CliCommand command) throws IOException;
  }

  /** Runs a command for a client, inside a process that has its own work and its own log. */
  public static int runWithin(
      CommandGroup program, Shell shell, Action action, String... arguments) {
    return execute(program, shell, new Messages(shell.err()), action, arguments);
  }

  private static int execute(
      CommandGroup program, Shell shell, Messages err, Action action, String... arguments) {
    OutputStream out = new BufferedOutputStream(shell.out(), OUTPUT_BUFFER);
    try {
      Exit exit;
      try {
        exit = dispatch(parser(program, shell).parseArgs(arguments), shell, out, err, action);
      } catch (RuntimeException e) {
        flushAfterFailure(out, e);
        throw e;
      }
      out.flush();
      return exit.code();
    } catch (ParameterException e) {
      return UsageErrors.report(e, err).code();
    } catch (IOException | RuntimeException | Error e) {
      // Left to Java, an Error would exit with 1, which means a rejected frame.
      return Failures.report(e, err).code();
    }
  }

  private static CommandLine parser(CommandGroup program, Shell shell) {
    return new CommandLine(program)
        .setExpandAtFiles(false)
        .setCaseInsensitiveEnumValuesAllowed(true)
        .registerConverter(Path.class, name -> path(shell, name))
        .registerConverter(KeyIds.class, Cli::keyIds);
  }

  private static Exit dispatch(
      ParseResult parsed, Shell shell, OutputStream out, Messages err, Action action)
      throws IOException {
    List<CommandLine> chain = parsed.asCommandLineList();
    CommandLine last = chain.get(chain.size() - 1);
    if (chain.stream().anyMatch(CommandLine::isUsageHelpRequested)) {
      out.write(last.getUsageMessage(Ansi.OFF).getBytes(StandardCharsets.UTF_8));
      return Exit.DONE;
    }
    if (chain.stream().anyMatch(CommandLine::isVersionHelpRequested)) {
      String line = chain.get(0).getCommandName() + " " + version() + "\n";
      out.write(line.getBytes(StandardCharsets.UTF_8));
      return Exit.DONE;
    }
    requireSpellableFolder();
    CliCommand command = last.getCommand();
    command.attach(shell, out, err);
    return action.run(command);
  }

  /** Java would start relative paths from the misspelt name, which is another folder. */
  private static void requireSpellableFolder() {
    if (System.getProperty("user.dir").indexOf(UNDECODABLE) >= 0) {
      throw CommandException.wrongInput(
          "this locale cannot spell the current folder's name; set LC_ALL to one that can, such as"
              + " C.UTF-8");
    }
  }

  /** What a command wrote before it failed is good data, and may have used up counters. */
  private static void flushAfterFailure(OutputStream out, RuntimeException failure) {
    try {
      out.flush();
    } catch (IOException e) {
      failure.addSuppressed(e);
    }
  }

  private static Path path(Shell shell, String name) {
    if (name.isEmpty()) {
      throw new TypeConversionException("the file name is empty");
    }
    try {
      return name.equals("-") ? CliCommand.STANDARD_STREAM : shell.directory().resolve(name);
    } catch (InvalidPathException e) {
      throw new TypeConversionException(Failures.unspellable(name));
    }
  }

  private static KeyIds keyIds(String text) {
    try {
      return KeyIds.parse(text);
    } catch (IllegalArgumentException e) {
      throw new TypeConversionException(e.getMessage());
    }
  }

  private static String version() throws IOException {
    try (InputStream in = requireNonNull(Cli.class.getResourceAsStream("version.txt"))) {
      return new String(in.readAllBytes(), StandardCharsets.UTF_8).strip();
    }
  }
}
