package org.sdlshsm.operator.sa;

import java.util.List;
import org.jspecify.annotations.Nullable;
import org.sdlshsm.cli.CliCommand;
import org.sdlshsm.cli.Exit;
import org.sdlshsm.config.StationConfig;
import org.sdlshsm.sa.Associations;
import org.sdlshsm.sa.LinkDefinition;
import org.sdlshsm.site.Site;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;

@Command(
    name = "sync",
    description = "Apply the station file's edits to a link's stored SAs, all or none.")
final class SyncCommand extends CliCommand {
  @Option(names = "--link", required = true, paramLabel = "NAME", description = "The link.")
  private String link = "";

  @Option(names = "--spi", paramLabel = "N", description = "Only this SA's edits.")
  private @Nullable Integer spi;

  @Override
  protected Exit run() {
    StationConfig config = readConfig();
    LinkDefinition definition = config.links().get(link);
    Integer only = spi;
    try (Site site = Site.open(config)) {
      site.store().requireCurrent();
      if (only != null && definition != null && definition.association(only).isEmpty()) {
        site.store().read(tx -> Associations.require(tx, link, only));
      }
      List<String> done = site.sync(link, candidate -> only == null || candidate == only);
      done.forEach(this::say);
      if (done.isEmpty()) {
        say("The file has no edits to apply.");
      }
      site.associations().stream()
          .filter(
              sa ->
                  sa.inDoubt()
                      && sa.link().name().equals(link)
                      && (only == null || sa.spi() == only))
          .forEach(
              sa ->
                  warn(
                      sa
                          + " is still in doubt, as is every key that the station held before its"
                          + " recovery; 'sdls recover' says what to do"));
    }
    return Exit.DONE;
  }
}
