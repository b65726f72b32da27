package org.sdlshsm.keyloader.backup;

import java.nio.file.Files;
import java.nio.file.LinkOption;
import java.nio.file.Path;
import java.util.List;
import org.sdlshsm.cli.CliCommand;
import org.sdlshsm.cli.CommandException;
import org.sdlshsm.cli.Exit;
import org.sdlshsm.cli.KeyIds;
import org.sdlshsm.custody.Backup;
import org.sdlshsm.keys.Key;
import org.sdlshsm.site.Site;
import picocli.CommandLine.Command;
import picocli.CommandLine.Parameters;

/** Writes a backup, and says what it can and cannot bring back. */
@Command(
    name = "backup",
    description = {
      "Write the store and the kept OTAR PDUs to a new file.",
      "It holds no clear key, and is safe beside running links."
    })
public final class BackupCommand extends CliCommand {
  @Parameters(paramLabel = "FILE", description = "The backup to write, such as ground.zip.")
  private Path file;

  BackupCommand() {}

  @Override
  protected Exit run() {
    if (file.equals(STANDARD_STREAM)) {
      throw CommandException.wrongInput("a backup goes to a file; name one");
    }
    if (Files.exists(file, LinkOption.NOFOLLOW_LINKS)) {
      throw CommandException.wrongInput(
          file + " exists, and a backup replaces nothing; give a new name");
    }
    Path folder = file.toAbsolutePath().getParent();
    if (folder == null || !Files.isDirectory(folder) || !Files.isWritable(folder)) {
      throw CommandException.wrongInput(
          "cannot write " + file + "; choose a folder that exists and is writable");
    }
    try (Site site = openSite()) {
      explain(Backup.write(site, file));
    }
    return Exit.DONE;
  }

  private void explain(Backup.Report report) {
    say("Wrote " + file + ". Keep the station file with it.");
    report
        .masters()
        .forEach(
            master ->
                say("A restore needs master " + master + ", check value " + master.kcv() + "."));
    if (!report.restorable().isEmpty()) {
      say("Its OTAR PDUs bring back " + named(report.restorable()) + ".");
    }
    if (!report.others().isEmpty()) {
      warn(
          "it cannot bring back "
              + named(report.others())
              + "; keep their components, or be ready to replace them");
    }
    if (report.masters().isEmpty()) {
      warn("no master key has sealed it, so a restore cannot tell if it was altered");
    }
    if (!report.logIntact()) {
      warn("the audit log is not intact, and the backup says so; run 'keyloader audit verify'");
    }
  }

  static String named(List<Key> keys) {
    return KeyIds.of(keys.stream().map(Key::id).toList()).named();
  }
}
