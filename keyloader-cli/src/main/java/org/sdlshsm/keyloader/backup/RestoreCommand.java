package org.sdlshsm.keyloader.backup;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.EnumSet;
import java.util.Set;
import org.sdlshsm.cli.CliCommand;
import org.sdlshsm.cli.CommandException;
import org.sdlshsm.cli.Exit;
import org.sdlshsm.cli.JsonOption;
import org.sdlshsm.cli.Text;
import org.sdlshsm.custody.Restore;
import org.sdlshsm.keyloader.KeyListing;
import org.sdlshsm.keys.Key;
import org.sdlshsm.keys.Role;
import org.sdlshsm.sa.SecurityAssociation;
import org.sdlshsm.site.Site;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

/** Restores a backup, and says what the operator must do next. */
@Command(
    name = "restore",
    description = {
      "Restore a backup into a new station, once its master keys are loaded.",
      "Every counter is then in doubt until its SA gets a new key, or an operator sets it."
    })
public final class RestoreCommand extends CliCommand {
  @Parameters(paramLabel = "FILE", description = "What 'keyloader backup' wrote.")
  private Path file;

  @Option(
      names = "--partial",
      description = "Go on without some master keys, and lose the keys sent under them.")
  private boolean partial;

  @Option(
      names = "--unsealed",
      description = "Trust a backup that no loaded master key has sealed.")
  private boolean unsealed;

  @Mixin private JsonOption format;

  RestoreCommand() {}

  @Override
  protected Exit run() throws IOException {
    if (!Files.isRegularFile(file) || !Files.isReadable(file)) {
      throw CommandException.wrongInput(
          "cannot read " + file + "; name a file that 'keyloader backup' wrote");
    }
    Set<Restore.Waiver> waivers = EnumSet.noneOf(Restore.Waiver.class);
    if (partial) {
      waivers.add(Restore.Waiver.PARTIAL);
    }
    if (unsealed) {
      waivers.add(Restore.Waiver.UNSEALED);
    }
    try (Site site = openSite()) {
      Restore.Report report = Restore.run(site, file, waivers);
      print(KeyListing.of(report.held()), format);
      out().flush();
      explain(report);
      long doubted = site.associations().stream().filter(SecurityAssociation::inDoubt).count();
      if (doubted > 0) {
        say(
            "In doubt: "
                + Text.count(doubted, "SA")
                + ". Each passes no frame until it has a new key or counter; 'sdls recover' says"
                + " which.");
      }
      if (site.config().role() == Role.RECIPIENT) {
        say("Under the key-wrap profile, OTAR waits for 'sdls ep otar-counter'.");
      }
    }
    return Exit.DONE;
  }

  private void explain(Restore.Report report) {
    say("Restored the backup of " + report.created() + ".");
    if (!report.unwrapped().isEmpty()) {
      say("Its OTAR PDUs brought back " + BackupCommand.named(report.unwrapped()) + ".");
    }
    for (Key key : report.lost()) {
      warn(
          key
              + " ("
              + key.type()
              + ", "
              + key.state()
              + ", check value "
              + key.kcv()
              + ") could not come back, and is marked destroyed; load it again, or replace it");
    }
    warn(
        "a traffic key that the old station got after the backup is unknown here, and so are its"
            + " used IVs; never load one now");
    warn(
        "key and SA states are as old as the backup; check them against your records. Never let the"
            + " old station send again");
  }
}
