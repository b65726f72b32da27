package org.sdlshsm.operator.sa;

import org.sdlshsm.cli.CommandGroup;
import picocli.CommandLine.Command;

/** The commands under {@code sdls sa}. */
@Command(
    name = "sa",
    description = "List Security Associations, move their counters, apply edits to them.",
    subcommands = {SaListCommand.class, SetCounterCommand.class, SyncCommand.class})
public final class SaCommand extends CommandGroup {
  SaCommand() {}
}
