package org.sdlshsm.operator.sa;

import java.io.IOException;
import java.util.List;
import java.util.Optional;
import org.jspecify.annotations.Nullable;
import org.sdlshsm.cli.CliCommand;
import org.sdlshsm.cli.Exit;
import org.sdlshsm.cli.JsonOption;
import org.sdlshsm.cli.Table;
import org.sdlshsm.frame.Names;
import org.sdlshsm.sa.Counters;
import org.sdlshsm.sa.SaParameters;
import org.sdlshsm.sa.SecurityAssociation;
import org.sdlshsm.site.Site;
import org.sdlshsm.store.Staleness;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;

@Command(name = "list", description = "List the SAs in the store, with their counters.")
final class SaListCommand extends CliCommand {
  @Option(names = "--link", paramLabel = "NAME", description = "Only this link's SAs.")
  private @Nullable String link;

  @Mixin private JsonOption format;

  @Override
  protected Exit run() throws IOException {
    try (Site site = openSite()) {
      List<SecurityAssociation> all =
          site.associations().stream()
              .filter(sa -> link == null || sa.link().name().equals(link))
              .toList();
      if (all.isEmpty() && link != null) {
        // The store may hold a link that has left the file, so only now is the name checked.
        site.config().link(link);
      }
      Optional<Staleness> staleness = site.store().finding();
      print(table(all, staleness.isPresent()), format);
      out().flush();
      if (staleness.isPresent()) {
        warn("the store is stale: " + staleness.get().explanation());
      } else if (all.isEmpty()) {
        say("There are no SAs. Add them under a link's security-associations in the station file.");
      } else if (all.stream().anyMatch(SecurityAssociation::inDoubt)) {
        warn(
            "an SA in doubt passes no frame until it has a new key or counter; 'sdls recover' says"
                + " which");
      }
    }
    return Exit.DONE;
  }

  private static Table table(List<SecurityAssociation> associations, boolean stale) {
    Table table =
        new Table(
            "link",
            "spi",
            "direction",
            "state",
            "algorithm",
            "keys",
            "channels",
            "window",
            "next",
            "next-iv",
            "in-doubt");
    for (SecurityAssociation sa : associations) {
      SaParameters parameters = sa.parameters();
      table.row(
          sa.link().name(),
          sa.spi(),
          Names.of(sa.link().direction()),
          sa.state(),
          parameters.algorithm(),
          sa.keyIds(),
          sa.channels(),
          sa.window(),
          parameters.counterLength() == 0 ? null : sa.hex(sa.next()),
          parameters.hasNextIv() ? nextIv(sa) : null,
          sa.inDoubt() || stale);
    }
    return table;
  }

  static String nextIv(SecurityAssociation sa) {
    return Counters.hex(sa.position().nextIv(), sa.parameters().wholeIvLength());
  }

  /** Whether the SA has an IV beside the sequence number that is its counter. */
  static boolean hasSeparateIv(SecurityAssociation sa) {
    return sa.parameters().countsBySn() && sa.parameters().hasNextIv();
  }
}
