package org.sdlshsm.atn;

import org.sdlshsm.cli.CommandGroup;
import org.sdlshsm.cli.CompletionCommand;
import org.sdlshsm.cli.Main;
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
    Main.run(AtnSecurity::new, arguments);
  }
}
