package org.sdlshsm.atn;

import java.io.IOException;
import java.nio.channels.FileChannel;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.util.List;
import org.jspecify.annotations.Nullable;
import org.sdlshsm.atn.pki.PkiFiles;
import org.sdlshsm.atn.pki.Purpose;
import org.sdlshsm.atn.sso.Settings;
import org.sdlshsm.cli.CliCommand;
import org.sdlshsm.cli.CommandException;
import org.sdlshsm.cli.Exit;
import org.sdlshsm.config.StationConfig;
import org.sdlshsm.hsm.token.EcKey;
import org.sdlshsm.site.Site;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;

/** Makes an entity's keys and their certificate requests. */
@Command(
    name = "keys",
    description = {
      "Make this entity's keys in the token, each with a certificate request.",
      "A key that exists stays as it is. Keep the requests: they also serve to renew."
    })
final class KeysCommand extends CliCommand {
  @Option(
      names = {"-o", "--output"},
      paramLabel = "FOLDER",
      description = "Where NAME-signature.csr and NAME-agreement.csr go. Default: here.")
  private @Nullable Path output;

  @Option(
      names = "--destroy",
      description = "Destroy the keys, which ends their certificates' use.")
  private boolean destroy;

  @Override
  protected Exit run() throws IOException {
    if (destroy && output != null) {
      throw CommandException.wrongInput("--destroy writes nothing; leave out --output");
    }
    StationConfig config = readConfig();
    Settings settings = Settings.of(config, configFile());
    try (Site site = Site.open(config)) {
      Enrolment enrolment = new Enrolment(site, settings.name());
      for (Purpose purpose : destroy ? List.of(Purpose.values()) : settings.purposes()) {
        String key = purpose + " key for " + settings.name();
        if (destroy) {
          say(
              enrolment.destroy(purpose)
                  ? "Destroyed the " + key + "."
                  : "There is no " + key + ".");
        } else {
          make(enrolment, purpose, key);
        }
      }
    }
    return Exit.DONE;
  }

  private void make(Enrolment enrolment, Purpose purpose, String key) {
    Path folder = output != null ? output : shell().directory();
    Path file = folder.resolve(enrolment.entity() + "-" + purpose + ".csr");
    boolean made =
        enrolment.make(purpose, EcKey::generate, request -> write(file, request.getEncoded()));
    say(
        made
            ? "Made the " + key + ". Have your CA sign " + file
            : "The token has the " + key + " already; to replace it, use --destroy first.");
  }

  private static void write(Path file, byte[] request) {
    try {
      PkiFiles.writePem(file, "CERTIFICATE REQUEST", request);
      try (FileChannel written = FileChannel.open(file, StandardOpenOption.WRITE)) {
        written.force(true);
      }
    } catch (IOException e) {
      throw CommandException.cannot("write", file, e);
    }
  }
}
