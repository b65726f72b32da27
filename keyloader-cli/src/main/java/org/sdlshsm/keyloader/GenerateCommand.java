package org.sdlshsm.keyloader;

import java.io.IOException;
import java.util.List;
import org.jspecify.annotations.Nullable;
import org.sdlshsm.cli.CommandException;
import org.sdlshsm.cli.Exit;
import org.sdlshsm.cli.KeyIds;
import org.sdlshsm.keys.KeyType;
import org.sdlshsm.site.Site;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

@Command(
    name = "generate",
    description = {
      "Make random keys inside the token, all or none.",
      "They can never be read out, so no other station gets a copy."
    })
final class GenerateCommand extends NewKeysCommand {
  @Parameters(arity = "1..*", paramLabel = "ID", description = "Key IDs, as in 128-131,140.")
  private List<KeyIds> ids;

  @Option(names = "--type", paramLabel = "TYPE", description = "aes (the default), hmac or master.")
  private KeyType type = KeyType.AES;

  @Option(
      names = "--length",
      paramLabel = "OCTETS",
      description = "Default: 32 for aes, 64 for hmac, and what otar.profile needs for master.")
  private @Nullable Integer length;

  @Override
  protected Exit run() throws IOException {
    if (length != null) {
      requireLength(length);
    }
    try (Site site = openSite()) {
      int octets = length == null ? site.config().otar().usualLength(type) : length;
      report(
          "Generated", site.keys().generate(KeyIds.union(ids).list(), type, octets, firstState()));
    }
    return Exit.DONE;
  }

  private void requireLength(int octets) {
    try {
      type.requireLength(octets);
    } catch (IllegalArgumentException e) {
      String bits = octets >= 128 && octets % 64 == 0 ? ". --length counts octets, not bits" : "";
      throw CommandException.wrongInput("the key that --length asks for " + e.getMessage() + bits);
    }
  }
}
