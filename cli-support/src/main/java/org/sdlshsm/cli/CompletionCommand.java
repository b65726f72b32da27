package org.sdlshsm.cli;

import java.io.IOException;
import java.nio.charset.StandardCharsets;
import picocli.AutoComplete;
import picocli.CommandLine.Command;
import picocli.CommandLine.Model.CommandSpec;

/** Prints the completion script of the program that lists it as a subcommand. */
@Command(
    name = "completion",
    description = {
      "Print a Tab-completion script for bash and zsh.",
      "To use it: source <(${ROOT-COMMAND-NAME} completion)"
    })
public final class CompletionCommand extends CliCommand {
  CompletionCommand() {}

  @Override
  protected Exit run() throws IOException {
    CommandSpec program = spec().root();
    out()
        .write(
            AutoComplete.bash(program.name(), program.commandLine())
                .getBytes(StandardCharsets.UTF_8));
    return Exit.DONE;
  }
}
