package org.sdlshsm.keyloader;

import java.util.List;
import java.util.function.BiConsumer;
import org.sdlshsm.cli.CliCommand;
import org.sdlshsm.cli.Exit;
import org.sdlshsm.cli.KeyIds;
import org.sdlshsm.keys.KeyRing;
import org.sdlshsm.site.Site;
import picocli.CommandLine.Command;
import picocli.CommandLine.Parameters;

/** A command that moves keys on in their life, all or none. */
abstract class StateCommand extends CliCommand {
  private final String done;
  private final BiConsumer<KeyRing, List<Integer>> move;

  @Parameters(arity = "1..*", paramLabel = "ID", description = "Key IDs, as in 128-131,140.")
  private List<KeyIds> ids;

  StateCommand(String done, BiConsumer<KeyRing, List<Integer>> move) {
    this.done = done;
    this.move = move;
  }

  @Override
  protected final Exit run() {
    KeyIds all = KeyIds.union(ids);
    try (Site site = openSite()) {
      move.accept(site.keys(), all.list());
    }
    say(done + " " + all.named() + ".");
    return Exit.DONE;
  }

  @Command(name = "activate", description = "Let pre-active keys protect and accept frames.")
  static final class Activate extends StateCommand {
    Activate() {
      super("Activated", KeyRing::activate);
    }
  }

  @Command(
      name = "deactivate",
      description = {
        "Take keys out of live use, for good.",
        "Every SA that uses one stops at once. The keys still read recordings."
      })
  static final class Deactivate extends StateCommand {
    Deactivate() {
      super("Deactivated", KeyRing::deactivate);
    }
  }
}
