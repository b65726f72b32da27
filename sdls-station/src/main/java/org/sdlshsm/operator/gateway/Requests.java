package org.sdlshsm.operator.gateway;

import org.sdlshsm.cli.CommandGroup;
import org.sdlshsm.operator.ep.EpCommand;
import picocli.CommandLine.Command;

/** The commands that the control socket takes. */
@Command(
    name = "sdls",
    subcommands = {EpCommand.class, RotateCommand.class})
final class Requests extends CommandGroup {}
