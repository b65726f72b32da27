package org.sdlshsm.operator;

import org.sdlshsm.cli.CommandGroup;
import org.sdlshsm.cli.CompletionCommand;
import org.sdlshsm.cli.Main;
import org.sdlshsm.operator.bench.BenchCommand;
import org.sdlshsm.operator.ep.EpCommand;
import org.sdlshsm.operator.files.ApplyCommand;
import org.sdlshsm.operator.files.InspectCommand;
import org.sdlshsm.operator.files.ProcessCommand;
import org.sdlshsm.operator.gateway.GatewayCommand;
import org.sdlshsm.operator.gateway.RotateCommand;
import org.sdlshsm.operator.sa.MoveStoreCommand;
import org.sdlshsm.operator.sa.RecoverCommand;
import org.sdlshsm.operator.sa.SaCommand;
import picocli.CommandLine.Command;

/** The operators' command. */
@Command(
    name = "sdls",
    description = "Secures and checks CCSDS frames, with keys that stay in a PKCS#11 token.",
    subcommands = {
      ApplyCommand.class,
      ProcessCommand.class,
      InspectCommand.class,
      SaCommand.class,
      EpCommand.class,
      GatewayCommand.class,
      RotateCommand.class,
      BenchCommand.class,
      RecoverCommand.class,
      MoveStoreCommand.class,
      CompletionCommand.class
    })
public final class Sdls extends CommandGroup {
  Sdls() {}

  public static void main(String[] arguments) {
    Main.run(Sdls::new, arguments);
  }
}
