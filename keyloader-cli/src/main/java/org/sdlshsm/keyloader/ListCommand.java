package org.sdlshsm.keyloader;

import java.io.IOException;
import java.util.List;
import org.sdlshsm.cli.CliCommand;
import org.sdlshsm.cli.Exit;
import org.sdlshsm.cli.JsonOption;
import org.sdlshsm.keys.Key;
import org.sdlshsm.site.Site;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;

@Command(name = "list", description = "Show each key's type, state and check value.")
final class ListCommand extends CliCommand {
  @Mixin private JsonOption format;

  @Override
  protected Exit run() throws IOException {
    try (Site site = openSite()) {
      List<Key> keys = site.keys().list();
      print(KeyListing.of(keys), format);
      if (keys.isEmpty() && !format.isJson()) {
        say("This station has no keys yet; see 'keyloader import' and 'keyloader generate'.");
      }
    }
    return Exit.DONE;
  }
}
