package org.sdlshsm.operator.sa;

import java.util.Optional;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;
import org.sdlshsm.cli.CliCommand;
import org.sdlshsm.cli.CommandException;
import org.sdlshsm.cli.Exit;
import org.sdlshsm.config.StoreReader;
import org.sdlshsm.custody.Relocation;
import org.sdlshsm.store.PostgresUrl;
import org.sdlshsm.store.StoreAddress;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

/** Moves a station between SQLite and PostgreSQL. */
@Command(
    name = "move-store",
    description = {
      "Move the station's records to another store, and retire the old one.",
      "Stop every link first. Afterwards, name the new store in the station file."
    })
public final class MoveStoreCommand extends CliCommand {
  @Parameters(paramLabel = "STORE", description = "A new SQLite file, or a jdbc:postgresql: URL.")
  private String target;

  @Option(
      names = "--password-source",
      paramLabel = "SOURCE",
      description =
          "Where the new store's password is: file:PATH or env:NAME.%nDefault:"
              + " $SDLS_STORE_PASSWORD.")
  private @Nullable String passwordSource;

  MoveStoreCommand() {}

  @Override
  protected Exit run() {
    StoreAddress address = address();
    String old = Relocation.run(readConfig(), address);
    say("Moved the station to " + address + ". The store " + old + " now refuses all use.");
    say(
        "In every station file for this token, set store to "
            + (address instanceof PostgresUrl
                ? "the URL that you gave, and store-password-source."
                : address + ", and remove store-password-source."));
    return Exit.DONE;
  }

  private StoreAddress address() {
    StoreReader reader = new StoreReader(shell().directory(), shell().environment());
    Supplier<Optional<String>> password =
        read("--password-source", () -> reader.password(passwordSource));
    StoreAddress address = read("STORE", () -> reader.address(target, password));
    if (address instanceof PostgresUrl url && url.holdsSecret()) {
      throw CommandException.wrongInput(
          "STORE holds a password, which other users can read in a command line; change that"
              + " password, and give it with --password-source");
    }
    return address;
  }

  private static <T> T read(String argument, Supplier<T> reading) {
    try {
      return reading.get();
    } catch (IllegalArgumentException e) {
      throw CommandException.wrongInput(argument + " " + e.getMessage());
    }
  }
}
