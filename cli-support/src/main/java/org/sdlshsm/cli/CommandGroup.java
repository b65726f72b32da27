package org.sdlshsm.cli;

import picocli.CommandLine.Command;
import picocli.CommandLine.Help.Ansi;

/** A command that only holds others, such as {@code sdls} and {@code sdls sa}. */
@Command(
    synopsisSubcommandLabel = "COMMAND",
    commandListHeading = "%nCommands:%n",
    footer = {
      "",
      "Exit codes: 0 done; 1 something was rejected; 2 the call or an input is wrong,",
      "and nothing changed; 3 the token or the store failed."
    })
public abstract class CommandGroup extends CliCommand {
  protected CommandGroup() {}

  @Override
  protected final Exit run() {
    spec().commandLine().getUsageMessage(Ansi.OFF).lines().forEach(this::say);
    return Exit.WRONG_INPUT;
  }
}
