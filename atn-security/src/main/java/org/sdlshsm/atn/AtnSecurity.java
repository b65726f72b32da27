package org.sdlshsm.atn;

import org.sdlshsm.cli.Cli;
import org.sdlshsm.cli.CommandGroup;
import org.sdlshsm.cli.CompletionCommand;
import picocli.CommandLine.Command;

/** ATN upper-layer security, with private and session keys in a station's token. */
@Command(
    name = "atn-security",
    description = "Secures ATN air-ground dialogues with keys in a station's PKCS#11 token.",
    subcommands = {
      KeysCommand.class,
      ListenCommand.class,
      CallCommand.LogIn.class,
      CallCommand.Send.class,
      DemoCommand.class,
      CompletionCommand.class
    })
public final class AtnSecurity extends CommandGroup {
  AtnSecurity() {}

  public static void main(String[] arguments) {
    Cli.runAndExit(new AtnSecurity(), arguments);
  }
}
