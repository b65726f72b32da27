package org.sdlshsm.simulation;

import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.io.OutputStream;
import java.nio.charset.StandardCharsets;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.stream.Stream;
import org.sdlshsm.cli.Cli;
import org.sdlshsm.cli.CommandGroup;
import org.sdlshsm.cli.Shell;
import org.sdlshsm.keyloader.Keyloader;
import org.sdlshsm.operator.Sdls;
import org.sdlshsm.testing.Ran;
import org.sdlshsm.testing.TestPostgres;
import picocli.CommandLine;

/** Runs {@code sdls} and {@code keyloader} in this process. It is the only way into the product. */
final class Commands {
  private Commands() {}

  /**
   * A program with only the subcommand that is called. Reading every other one's annotations would
   * take a quarter of the simulation's time.
   */
  @CommandLine.Command
  private static final class Pruned extends CommandGroup {
    private final List<String> words;

    Pruned(List<String> words) {
      this.words = words;
    }

    /** The parser calls this as it is built. */
    @CommandLine.Spec
    void addSubcommand(CommandLine.Model.CommandSpec root) {
      Class<?> type = words.get(0).equals("sdls") ? Sdls.class : Keyloader.class;
      CommandLine.Model.CommandSpec parent = root.name(words.get(0));
      for (String word : words.subList(1, words.size())) {
        Optional<Class<?>> named =
            Stream.of(about(type).subcommands())
                .filter(one -> about(one).name().equals(word))
                .findAny();
        if (named.isEmpty()) {
          break;
        }
        type = named.get();
        Object command = about(type).subcommands().length == 0 ? type : new Pruned(List.of(word));
        CommandLine child = new CommandLine(command);
        parent.addSubcommand(word, child);
        parent = child.getCommandSpec();
      }
    }

    private static CommandLine.Command about(Class<?> type) {
      return type.getAnnotation(CommandLine.Command.class);
    }
  }

  /** Runs a command line, which has no quotes, in the folder of this station file. */
  static int run(Path file, String line, String input, OutputStream out, OutputStream err) {
    String[] words = line.split(" +");
    Shell shell =
        new Shell(
            new ByteArrayInputStream(input.getBytes(StandardCharsets.UTF_8)),
            out,
            err,
            Map.of("SDLS_CONFIG", file.toString(), "SDLS_STORE_PASSWORD", TestPostgres.PASSWORD),
            file.getParent());
    return Cli.run(new Pruned(List.of(words)), shell, Arrays.copyOfRange(words, 1, words.length));
  }

  static Ran run(Path file, String line, String input) {
    ByteArrayOutputStream out = new ByteArrayOutputStream();
    ByteArrayOutputStream err = new ByteArrayOutputStream();
    int exit = run(file, line, input, out, err);
    return new Ran(exit, out.toByteArray(), err.toString(StandardCharsets.UTF_8));
  }
}
