package org.sdlshsm.keyloader;

import org.sdlshsm.cli.Cli;
import org.sdlshsm.cli.CommandGroup;
import org.sdlshsm.cli.CompletionCommand;
import picocli.CommandLine.Command;

/** The key custodians' command. */
@Command(
    name = "keyloader",
    description = "Puts keys into a station's PKCS#11 token, and manages their states.",
    subcommands = {
      InitCommand.class,
      ImportCommand.class,
      GenerateCommand.class,
      ListCommand.class,
      StateCommand.Activate.class,
      StateCommand.Deactivate.class,
      StateCommand.Destroy.class,
      CompletionCommand.class
    })
public final class Keyloader extends CommandGroup {
  Keyloader() {}

  public static void main(String[] arguments) {
    Cli.runAndExit(new Keyloader(), arguments);
  }
}
