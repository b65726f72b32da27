package org.sdlshsm.scps;

import org.sdlshsm.cli.CommandGroup;
import org.sdlshsm.cli.CompletionCommand;
import org.sdlshsm.cli.Main;
import picocli.CommandLine.Command;

/** The SCPS Security Protocol's command. */
@Command(
    name = "scps-sp",
    description = {
      "Protects datagrams with CCSDS 713.5, with keys that stay in a PKCS#11 token.",
      "That protocol has no replay protection. New missions should use SDLS."
    },
    subcommands = {
      ProtectCommand.class,
      UnprotectCommand.class,
      TunnelCommand.class,
      DiscardsCommand.class,
      TrustClockCommand.class,
      CompletionCommand.class
    })
public final class ScpsSp extends CommandGroup {
  ScpsSp() {}

  public static void main(String[] arguments) {
    Main.run(ScpsSp::new, arguments);
  }
}
