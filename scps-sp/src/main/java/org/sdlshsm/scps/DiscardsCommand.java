package org.sdlshsm.scps;

import java.io.IOException;
import org.sdlshsm.cli.CliCommand;
import org.sdlshsm.cli.Exit;
import org.sdlshsm.cli.JsonOption;
import org.sdlshsm.cli.Table;
import org.sdlshsm.frame.Names;
import org.sdlshsm.scps.protocol.Discards;
import org.sdlshsm.site.Site;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;

/** Lists the record of refusals. */
@Command(name = "discards", header = "Count what was refused, by SA and cause.")
final class DiscardsCommand extends CliCommand {
  @Mixin JsonOption format;

  @Override
  protected Exit run() throws IOException {
    Table table =
        new Table("primitive", "association", "cause", "count", "first", "last", "detail");
    try (Site site = openSite()) {
      for (Discards.Entry entry : site.store().read(Discards::entries)) {
        table.row(
            Names.of(entry.primitive()),
            entry.association().isEmpty() ? null : entry.association(),
            entry.cause(),
            entry.count(),
            entry.first(),
            entry.last(),
            entry.detail());
      }
    }
    print(table, format);
    return Exit.DONE;
  }
}
