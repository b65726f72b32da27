package org.sdlshsm.cli;

import static java.util.Objects.requireNonNull;

import java.io.IOException;
import java.io.OutputStream;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Optional;
import org.jspecify.annotations.Nullable;
import org.sdlshsm.config.StationConfig;
import org.sdlshsm.config.StationFile;
import org.sdlshsm.site.Site;
import picocli.CommandLine.Command;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Option;
import picocli.CommandLine.Spec;

/**
 * A command, with the options that all have. Its {@code Path} arguments arrive resolved, and it may
 * take {@link KeyIds}. Data goes to {@link #out}; all else goes through {@link #say}.
 */
@Command(sortOptions = false, sortSynopsis = false, abbreviateSynopsis = true)
public abstract class CliCommand {
  /** What a file argument of {@code -} becomes. */
  public static final Path STANDARD_STREAM = Path.of("-");

  @Option(
      names = "--config",
      paramLabel = "FILE",
      order = 100,
      description = "The station file.%nDefault: $SDLS_CONFIG, else ./station.yaml.")
  private @Nullable Path config;

  @Option(
      names = {"-h", "--help"},
      usageHelp = true,
      order = 101,
      description = "Show this help.")
  boolean help;

  @Option(
      names = {"-V", "--version"},
      versionHelp = true,
      order = 102,
      description = "Show the version.")
  boolean version;

  @Spec private CommandSpec spec;

  private @Nullable Shell shell;
  private @Nullable OutputStream out;
  private @Nullable Messages err;

  protected CliCommand() {}

  /** Does the work. A user's mistake is a {@link CommandException}. */
  protected abstract Exit run() throws IOException;

  final void attach(Shell shell, OutputStream out, Messages err) {
    this.shell = shell;
    this.out = out;
    this.err = err;
  }

  final CommandSpec spec() {
    return spec;
  }

  /** The whole command line, less the program's name. */
  protected final List<String> arguments() {
    return spec.root().commandLine().getParseResult().originalArgs();
  }

  protected final Shell shell() {
    return requireNonNull(shell);
  }

  /** The file after the last {@code --config}, if there is one. */
  protected final Optional<Path> configOption() {
    for (CommandSpec level = spec; level != null; level = level.parent()) {
      if (level.userObject() instanceof CliCommand command && command.config != null) {
        return Optional.of(command.config);
      }
    }
    return Optional.empty();
  }

  /** The station file: {@code --config}, else {@code $SDLS_CONFIG}, else the default. */
  protected final Path configFile() {
    Optional<Path> named =
        configOption().or(() -> shell().variable("SDLS_CONFIG").map(shell().directory()::resolve));
    Path file = named.orElse(shell().directory().resolve("station.yaml"));
    if (Files.notExists(file)) {
      String source = configOption().isPresent() ? "--config" : "$SDLS_CONFIG";
      throw CommandException.wrongInput(
          (named.isPresent()
                  ? source + " names " + file + ", which does not exist; correct it"
                  : "there is no station.yaml here; name one with --config or $SDLS_CONFIG")
              + ", or make one with 'keyloader init'");
    }
    return file;
  }

  /** Reads the station file, without touching the token or the store. */
  protected final StationConfig readConfig() {
    return StationFile.read(configFile(), shell().environment());
  }

  /** Opens the station's token and store; the caller closes them. */
  protected final Site openSite() {
    return Site.open(readConfig());
  }

  /** Standard output, buffered. It is flushed when the command ends. */
  protected final OutputStream out() {
    return requireNonNull(out);
  }

  /** Writes one line of text to standard output. */
  protected final void print(String line) throws IOException {
    out().write((Text.harmless(line) + "\n").getBytes(StandardCharsets.UTF_8));
  }

  protected final void print(Table table, JsonOption format) throws IOException {
    for (String line : format.isJson() ? table.jsonLines() : table.lines()) {
      print(line);
    }
  }

  /** Writes one line to standard error. */
  protected final void say(String line) {
    requireNonNull(err).println(line);
  }

  protected final void warn(String message) {
    requireNonNull(err).report("warning: ", message);
  }
}
