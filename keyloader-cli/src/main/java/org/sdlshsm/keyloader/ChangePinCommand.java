package org.sdlshsm.keyloader;

import static java.util.Objects.requireNonNull;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import org.jspecify.annotations.Nullable;
import org.sdlshsm.audit.AuditLog;
import org.sdlshsm.audit.Event;
import org.sdlshsm.audit.Operation;
import org.sdlshsm.cli.CliCommand;
import org.sdlshsm.cli.CommandException;
import org.sdlshsm.cli.Exit;
import org.sdlshsm.config.StationConfig;
import org.sdlshsm.hsm.TokenException;
import org.sdlshsm.site.Site;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;

@Command(
    name = "change-pin",
    description = {
      "Change the token's user PIN, and the file that pin-source names.",
      "The new PIN comes from $SDLS_NEW_PIN, else a prompt; never from an argument."
    })
final class ChangePinCommand extends CliCommand {
  @Option(names = "--generate-pin", description = "Make a random PIN, and keep it in the PIN file.")
  private boolean generate;

  @Option(
      names = "--leave-pin-file",
      description = "Do not touch the PIN file; you will update it yourself.")
  private boolean leaveFile;

  @Override
  protected Exit run() throws IOException {
    StationConfig config = readConfig();
    Path named =
        config.token().pin().file().filter(path -> !leaveFile && Files.exists(path)).orElse(null);
    PinFile file = named == null ? null : new PinFile(named);
    if (file != null) {
      file.requireNoneUnfinished();
    } else if (generate) {
      throw CommandException.wrongInput(
          "a generated PIN needs a file to keep it in; add pin-source=file:PATH to token.uri, or"
              + " leave out --generate-pin");
    }
    try (Site site = Site.open(config)) {
      char[] pin =
          site.token().info().pinPad()
                  && named == null
                  && shell().variable("SDLS_NEW_PIN").isEmpty()
              ? null
              : newPin();
      try {
        change(site, pin, file);
      } finally {
        if (pin != null) {
          Arrays.fill(pin, '\0');
        }
      }
    }
    say(
        file == null
            ? "Changed the PIN. Update it wherever this station gets it from."
            : "Changed the PIN, and " + file.path() + ".");
    say("Restart the programs that use this token: one that offers the old PIN spends a try.");
    return Exit.DONE;
  }

  private char[] newPin() {
    if (generate) {
      return NewPin.random();
    }
    return NewPin.fromVariable(shell(), "SDLS_NEW_PIN")
        .or(() -> NewPin.fromPrompt(shell(), "New PIN: "))
        .orElseThrow(
            () ->
                CommandException.wrongInput(
                    "no new PIN was given; set $SDLS_NEW_PIN, run this on a terminal, or add"
                        + " --generate-pin"));
  }

  private static void change(Site site, char @Nullable [] pin, @Nullable PinFile file)
      throws IOException {
    if (file != null) {
      file.stage(requireNonNull(pin));
    }
    AuditLog audit = site.keys().audit();
    String what = "the user PIN of token '" + site.token().info().label() + "'";
    // A kill just after the token's call must not leave the change off the record.
    audit.recordIfPossible(Event.done(Operation.CHANGE_PIN, what + " is about to change"));
    boolean changed;
    try {
      changed =
          audit.attempting(
              Event.done(Operation.CHANGE_PIN, what), () -> site.token().changePin(pin));
    } catch (TokenException e) {
      throw file == null
          ? e
          : new TokenException(
              e.getMessage()
                  + "\nIf the token took the new PIN all the same, it is in "
                  + file.next(),
              e);
    }
    if (!changed) {
      audit.recordIfPossible(Event.failed(Operation.CHANGE_PIN, what + ": the token refused it"));
      if (file != null) {
        file.discard();
      }
      throw CommandException.wrongInput(
          "the token's rules refuse that PIN, so the old one stands; choose another");
    }
    try {
      if (file != null) {
        file.commit();
      }
    } finally {
      // A leaked PIN must be changeable even while the store is stale.
      audit.recordIfPossible(Event.done(Operation.CHANGE_PIN, what + " has changed"));
    }
  }
}
