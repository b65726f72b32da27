package org.sdlshsm.keyloader;

import org.sdlshsm.cli.CommandGroup;
import org.sdlshsm.cli.CompletionCommand;
import org.sdlshsm.cli.Main;
import org.sdlshsm.keyloader.audit.AuditCommand;
import org.sdlshsm.keyloader.backup.BackupCommand;
import org.sdlshsm.keyloader.backup.RestoreCommand;
import org.sdlshsm.keyloader.ceremony.AdoptCommand;
import org.sdlshsm.keyloader.ceremony.LoadCommand;
import org.sdlshsm.keyloader.ceremony.MakeCommand;
import org.sdlshsm.keyloader.ceremony.TransportKeyCommand;
import org.sdlshsm.keyloader.ceremony.UnwrapCommand;
import org.sdlshsm.keyloader.doctor.DoctorCommand;
import org.sdlshsm.keyloader.tls.TlsKeyCommand;
import picocli.CommandLine.Command;

/** The key custodians' command. */
@Command(
    name = "keyloader",
    description = "Puts keys into a station's PKCS#11 token, and manages their states.",
    subcommands = {
      InitCommand.class,
      MakeCommand.class,
      LoadCommand.class,
      TransportKeyCommand.class,
      UnwrapCommand.class,
      AdoptCommand.class,
      TlsKeyCommand.class,
      ImportCommand.class,
      GenerateCommand.class,
      ListCommand.class,
      StateCommand.Activate.class,
      StateCommand.Deactivate.class,
      CompromiseCommand.class,
      DestroyCommand.class,
      CryptoperiodCommand.class,
      ChangePinCommand.class,
      AuditCommand.class,
      BackupCommand.class,
      RestoreCommand.class,
      DoctorCommand.class,
      CompletionCommand.class
    })
public final class Keyloader extends CommandGroup {
  Keyloader() {}

  public static void main(String[] arguments) {
    Main.run(Keyloader::new, arguments);
  }
}
