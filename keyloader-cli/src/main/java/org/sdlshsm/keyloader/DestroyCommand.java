package org.sdlshsm.keyloader;

import java.util.ArrayList;
import java.util.List;
import org.sdlshsm.cli.CliCommand;
import org.sdlshsm.cli.Exit;
import org.sdlshsm.cli.KeyIds;
import org.sdlshsm.custody.KeyUses;
import org.sdlshsm.keys.KeyState;
import org.sdlshsm.keys.KeyTable;
import org.sdlshsm.refusal.RefusedException;
import org.sdlshsm.site.Site;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

@Command(
    name = "destroy",
    description = {
      "Remove keys from the token, for good.",
      "An active key must be deactivated first."
    })
final class DestroyCommand extends CliCommand {
  @Parameters(arity = "1..*", paramLabel = "ID", description = "Key IDs, as in 128-131,140.")
  private List<KeyIds> ids;

  @Option(
      names = "--force",
      description = "Confirm it for a key that an SA names, or the last master key.")
  private boolean force;

  @Override
  protected Exit run() {
    KeyIds all = KeyIds.union(ids);
    List<String> reasons = new ArrayList<>();
    try (Site site = openSite()) {
      site.keys()
          .destroy(
              all.list(),
              force ? "by command, with --force" : "by command",
              tx -> {
                reasons.addAll(KeyUses.againstDestroying(tx, site.config(), all.list()));
                // An active key is refused anyway, and --force would be the wrong advice.
                if (!force
                    && !reasons.isEmpty()
                    && all.list().stream()
                        .noneMatch(id -> KeyTable.require(tx, id).state() == KeyState.ACTIVE)) {
                  throw new RefusedException(
                      String.join("\n", reasons)
                          + "\nNo key was destroyed. If you mean it, add --force");
                }
              });
    }
    reasons.forEach(this::warn);
    say("Destroyed " + all.named() + ".");
    return Exit.DONE;
  }
}
