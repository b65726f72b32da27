package org.sdlshsm.keyloader.audit;

import org.sdlshsm.cli.CommandGroup;
import picocli.CommandLine.Command;

/** The audit log's commands. */
@Command(
    name = "audit",
    description = "Show or verify the log of key operations.",
    subcommands = {ShowCommand.class, VerifyCommand.class})
public final class AuditCommand extends CommandGroup {
  AuditCommand() {}
}
