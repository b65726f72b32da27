package org.sdlshsm.keyloader.audit;

import java.io.IOException;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import org.jspecify.annotations.Nullable;
import org.sdlshsm.audit.AuditTable;
import org.sdlshsm.audit.Entry;
import org.sdlshsm.cli.CliCommand;
import org.sdlshsm.cli.Exit;
import org.sdlshsm.cli.JsonOption;
import org.sdlshsm.cli.Table;
import org.sdlshsm.site.Site;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;

@Command(name = "show", description = "Print the audit log, oldest first. This does not verify it.")
final class ShowCommand extends CliCommand {
  @Option(names = "--from", paramLabel = "N", description = "Start at entry N.")
  private long from = Long.MIN_VALUE;

  @Mixin private JsonOption format;

  @Override
  protected Exit run() throws IOException {
    List<String> columns =
        new ArrayList<>(
            List.of("number", "time", "user", "operation", "outcome", "key", "kcv", "detail"));
    if (format.isJson()) {
      columns.addAll(List.of("signer", "previous", "hash", "mac"));
    }
    Table table = new Table(columns.toArray(String[]::new));
    try (Site site = openSite()) {
      AuditTable.forEach(
          site.store(),
          entry -> {
            if (entry.number() >= from) {
              table.row(Arrays.copyOf(cells(entry), columns.size()));
            }
          });
    }
    print(table, format);
    return Exit.DONE;
  }

  private static @Nullable Object[] cells(Entry entry) {
    Entry.Content content = entry.content();
    return new @Nullable Object[] {
      entry.number(),
      content.time(),
      content.user(),
      content.operation(),
      content.outcome(),
      content.key().matches("\\d{1,5}")
          ? (Object) Integer.valueOf(content.key())
          : orNull(content.key()),
      orNull(content.kcv()),
      content.detail(),
      entry.signer(),
      entry.previous(),
      entry.hash(),
      entry.mac()
    };
  }

  private static @Nullable String orNull(String text) {
    return text.isEmpty() ? null : text;
  }
}
