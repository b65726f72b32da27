package org.sdlshsm.keyloader.doctor;

import java.io.IOException;
import java.util.List;
import org.sdlshsm.cli.CliCommand;
import org.sdlshsm.cli.CommandException;
import org.sdlshsm.cli.Exit;
import org.sdlshsm.cli.JsonOption;
import org.sdlshsm.cli.Table;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;

/** Prints what the token and the store can do, and what to put in the station file. */
@Command(
    name = "doctor",
    description = {
      "Try the token out on temporary keys, and check the store against it.",
      "It changes nothing. Exits with 3 if something that this station needs is wrong."
    })
public final class DoctorCommand extends CliCommand {
  @Mixin private JsonOption format;

  DoctorCommand() {}

  @Override
  protected Exit run() throws IOException {
    Doctor doctor = Doctor.examine(readConfig());
    Table table = new Table("check", "result", "detail");
    doctor
        .findings()
        .all()
        .forEach(finding -> table.row(finding.check(), finding.result(), finding.detail()));
    if (format.isJson()) {
      print(table.row("configuration", "advice", String.join("\n", doctor.advice())), format);
    } else {
      print(table, format);
      print("");
      print("For the station file:");
      for (String line : doctor.advice()) {
        print("  " + line);
      }
    }
    List<String> faults = doctor.findings().faults();
    if (!faults.isEmpty()) {
      throw new CommandException(
          Exit.FAULT, "this station needs what failed: " + String.join(", ", faults));
    }
    return Exit.DONE;
  }
}
