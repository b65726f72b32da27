package org.sdlshsm.keyloader;

import java.util.ArrayList;
import java.util.List;
import org.sdlshsm.cli.CliCommand;
import org.sdlshsm.cli.Exit;
import org.sdlshsm.cli.KeyIds;
import org.sdlshsm.cli.Text;
import org.sdlshsm.config.StationConfig;
import org.sdlshsm.custody.KeyUses;
import org.sdlshsm.keys.Key;
import org.sdlshsm.keys.KeyTable;
import org.sdlshsm.site.Site;
import org.sdlshsm.store.Transaction;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

@Command(
    name = "compromise",
    description = {
      "Mark keys as known to others, for good.",
      "Every SA that uses one stops at once, and its value is never loaded again.",
      "It reads no more recordings, so deactivate it and read those first."
    })
final class CompromiseCommand extends CliCommand {
  @Parameters(arity = "1..*", paramLabel = "ID", description = "Key IDs, as in 128-131,140.")
  private List<KeyIds> ids;

  @Option(names = "--reason", paramLabel = "TEXT", description = "For the audit log.")
  private String reason = "by command";

  @Override
  protected Exit run() {
    try (Site site = openSite()) {
      List<Integer> marked =
          site.keys().compromise(KeyIds.union(ids).list(), Text.withoutKeys(reason));
      say("Marked " + KeyIds.of(marked).named() + " compromised, at this end only.");
      for (int id : marked) {
        site.store()
            .read(tx -> consequences(tx, site.config(), KeyTable.require(tx, id)))
            .forEach(this::warn);
      }
    }
    return Exit.DONE;
  }

  private static List<String> consequences(Transaction tx, StationConfig config, Key key) {
    List<String> warnings = new ArrayList<>();
    KeyUses.associations(tx, config, key.id())
        .forEach(sa -> warnings.add(sa + " passes no frame until it has another key than " + key));
    List<Integer> exposed =
        KeyTable.sentUnder(tx, key).stream()
            .filter(sent -> !KeyTable.isCompromised(tx, sent))
            .map(Key::id)
            .toList();
    if (!exposed.isEmpty()) {
      KeyIds sent = KeyIds.of(exposed);
      warnings.add(
          "whoever has master "
              + key
              + " and its OTAR PDUs also has "
              + sent.named()
              + "; replace them, then run 'keyloader compromise "
              + sent
              + "'");
    }
    return warnings;
  }
}
