package org.sdlshsm.keyloader;

import java.io.IOException;
import java.time.Instant;
import java.util.List;
import org.sdlshsm.cli.CliCommand;
import org.sdlshsm.cli.Exit;
import org.sdlshsm.cli.JsonOption;
import org.sdlshsm.keys.Key;
import org.sdlshsm.site.Site;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;

@Command(name = "list", description = "Show each key's type, state and check value.")
final class ListCommand extends CliCommand {
  @Option(names = "--long", description = "Add when each key was created, and when it expires.")
  private boolean dates;

  @Mixin private JsonOption format;

  @Override
  protected Exit run() throws IOException {
    try (Site site = openSite()) {
      List<Key> keys = site.keys().list();
      print(dates ? KeyListing.withDates(keys) : KeyListing.of(keys), format);
      out().flush();
      KeyListing.dueForReplacement(keys, Instant.now()).forEach(this::warn);
      if (keys.isEmpty() && !format.isJson()) {
        say("This station has no keys yet; see 'keyloader import' and 'keyloader generate'.");
      }
    }
    return Exit.DONE;
  }
}
