package org.sdlshsm.keyloader;

import static java.util.Objects.requireNonNull;

import java.io.IOException;
import java.io.InputStream;
import java.nio.charset.StandardCharsets;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.Locale;
import java.util.Optional;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;
import org.sdlshsm.cli.CliCommand;
import org.sdlshsm.cli.CommandException;
import org.sdlshsm.cli.Exit;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

@Command(
    name = "init",
    description = {
      "Make a SoftHSM2 token and a starter station.yaml in a folder.",
      "The PIN comes from $SDLS_PIN, else a prompt; failing both, it is generated into pin.txt."
          + " The security officer's PIN is $SDLS_SO_PIN, else random and not kept."
    })
final class InitCommand extends CliCommand {
  private static final Pattern LABEL = Pattern.compile("[A-Za-z0-9._-]{1,32}");

  enum End {
    INITIATOR,
    RECIPIENT
  }

  @Parameters(arity = "0..1", paramLabel = "FOLDER", description = "Default: the current folder.")
  private @Nullable Path folder;

  @Option(
      names = "--role",
      paramLabel = "ROLE",
      description = "initiator (the ground; the default) or recipient (the spacecraft).")
  private End role = End.INITIATOR;

  @Option(
      names = "--label",
      paramLabel = "NAME",
      description = "The token's label. Default: ground or spacecraft, by the role.")
  private @Nullable String label;

  @Option(names = "--generate-pin", description = "Generate the PIN into pin.txt, without asking.")
  private boolean generatePin;

  @Override
  protected Exit run() throws IOException {
    String name = label();
    Path stationFile = stationFile();
    StationFolder station = new StationFolder(stationFile);
    char[] officerPin = NewPin.fromVariable(shell(), "SDLS_SO_PIN").orElseGet(NewPin::random);
    char[] pin = new char[0];
    try {
      Optional<char[]> chosen =
          generatePin
              ? Optional.empty()
              : NewPin.fromVariable(shell(), "SDLS_PIN")
                  .or(
                      () ->
                          NewPin.fromPrompt(
                              shell(), "PIN for the new token (or Enter, to generate one): "));
      pin = chosen.orElseGet(NewPin::random);
      station.create(starter(name, chosen.isEmpty()), name, officerPin, pin, chosen.isEmpty());
      say("Made the SoftHSM2 token '" + name + "' and " + stationFile + ".");
      say(
          chosen.isEmpty()
              ? "Its PIN is in " + station.pinFile() + ", which only you can read."
              : "Its PIN is not saved: commands take it from $SDLS_PIN, or ask.");
    } finally {
      Arrays.fill(officerPin, '\0');
      Arrays.fill(pin, '\0');
    }
    sayWhatIsNext(stationFile);
    return Exit.DONE;
  }

  private String label() {
    if (label == null) {
      return role == End.INITIATOR ? "ground" : "spacecraft";
    }
    if (!LABEL.matcher(label).matches()) {
      throw CommandException.wrongInput(
          "--label takes 1 to 32 letters, digits, dots, hyphens and underscores");
    }
    return label;
  }

  /** {@code $SDLS_CONFIG} names a station in use, so it does not say where a new one goes. */
  private Path stationFile() {
    if (folder != null && configOption().isPresent()) {
      throw CommandException.wrongInput("init takes a FOLDER or --config, not both; keep one");
    }
    Path place = folder == null ? shell().directory() : folder;
    return configOption().orElse(place.resolve("station.yaml"));
  }

  private String starter(String name, boolean pinInFile) throws IOException {
    try (InputStream in = requireNonNull(InitCommand.class.getResourceAsStream("station.yaml"))) {
      return new String(in.readAllBytes(), StandardCharsets.UTF_8)
          .replace("@role@", role.name().toLowerCase(Locale.ROOT))
          .replace("@label@", name)
          .replace("@pin-source@", pinInFile ? "&pin-source=file:pin.txt" : "")
          .replace("@up@", role == End.INITIATOR ? "send" : "receive")
          .replace("@down@", role == End.INITIATOR ? "receive" : "send");
    }
  }

  private void sayWhatIsNext(Path stationFile) {
    say("");
    say("Next, describe your links in that file, and load the keys that they name:");
    if (!stationFile.equals(shell().directory().resolve("station.yaml"))
        || shell().variable("SDLS_CONFIG").isPresent()) {
      String path = stationFile.toAbsolutePath().toString();
      say("  export SDLS_CONFIG='" + path.replace("'", "'\\''") + "'");
    }
    say("  keyloader import keys.csv --activate     # keys that the other end has too, or");
    say("  keyloader generate 128-129 --activate    # new ones, which never leave this token");
    say("  keyloader list");
  }
}
