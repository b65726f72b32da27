package org.sdlshsm.operator.sa;

import java.io.IOException;
import java.util.List;
import java.util.Optional;
import org.sdlshsm.cli.CliCommand;
import org.sdlshsm.cli.Exit;
import org.sdlshsm.cli.KeyIds;
import org.sdlshsm.cli.Text;
import org.sdlshsm.keys.Key;
import org.sdlshsm.keys.Recovery;
import org.sdlshsm.sa.SecurityAssociation;
import org.sdlshsm.site.Site;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;

/** Takes back a stale store, and says what the operator must do next. */
@Command(
    name = "recover",
    description = {
      "Take back a store that was restored, copied or deleted.",
      "Each keyed SA then waits for 'sdls sa set-counter'; this prints those commands."
    })
public final class RecoverCommand extends CliCommand {
  @Option(
      names = "--force",
      description = "Take the token even from another store, whose station then stops for good.")
  private boolean force;

  RecoverCommand() {}

  @Override
  protected Exit run() throws IOException {
    try (Site site = openSite()) {
      Optional<String> staleness = site.store().staleness();
      // Run again, it repeats the steps that are left.
      if (staleness.isPresent() || inDoubt(site).isEmpty()) {
        Recovery.Report report = site.recover(force);
        say("The store was stale: " + staleness.orElse("") + ". It is now this token's own.");
        explain(report);
      }
      listSteps(inDoubt(site));
    }
    return Exit.DONE;
  }

  private static List<SecurityAssociation> inDoubt(Site site) {
    return site.associations().stream().filter(SecurityAssociation::inDoubt).toList();
  }

  private void explain(Recovery.Report report) {
    if (!report.adopted().isEmpty()) {
      KeyIds ids = ids(report.adopted());
      say("Adopted " + ids.named() + ", which only the token had, as pre-active.");
      say("  For those that should be in use: keyloader activate " + ids);
    }
    if (!report.lost().isEmpty()) {
      say(
          "Lost "
              + ids(report.lost()).named()
              + ", which only the store had; now marked destroyed.");
    }
    report
        .strays()
        .forEach(label -> say("Left alone, as half a key or a second of its ID: " + label));
    if (report.adopted().isEmpty() && report.lost().isEmpty()) {
      say("No key was adopted or lost.");
    }
    warn(
        """
        key and SA states are as old as the store. A key that has since been deactivated or
        compromised may show as active, and an SA may have its old key or state.
        Check 'keyloader list' and 'sdls sa list' against your records first.\
        """);
  }

  private void listSteps(List<SecurityAssociation> doubted) throws IOException {
    if (doubted.isEmpty()) {
      say("No SA is in doubt.");
      return;
    }
    say("");
    say(
        "In doubt: "
            + Text.count(doubted.size(), "SA")
            + ". Each passes no frame until it has a new key, which is");
    say("safest, or you choose a counter that is beyond doubt:");
    if (doubted.stream().anyMatch(SecurityAssociation::sends)) {
      """
        Sender: above all that any SA ever sent under its key. Add to the stored value the
          link's highest frame rate times the age of the store, and any jump since: a rekeyed
          SA's IVs start at 2^32 by default. The peer's last accepted value is too low if any
          frame was lost. If the jump exceeds the peer's window, move the peer as well.
      """
          .lines()
          .forEach(this::say);
    }
    if (doubted.stream().anyMatch(sa -> !sa.sends())) {
      say("  Receiver: above all that it ever delivered. Take the sender's own next value, or the");
      say("    counter that 'sdls inspect' shows in a frame that you know was sent just now.");
    }
    say("");
    for (SecurityAssociation sa : doubted) {
      boolean iv = SaListCommand.hasSeparateIv(sa);
      print(
          sa.setCounterCommand()
              + (iv ? " HEX --next-iv HEX" : " HEX")
              + (sa.sends() ? "  # sender" : "  # receiver")
              + "; stored: "
              + sa.hex(sa.next())
              + (iv ? ", IV " + SaListCommand.nextIv(sa) : ""));
    }
  }

  private static KeyIds ids(List<Key> keys) {
    return KeyIds.of(keys.stream().map(Key::id).toList());
  }
}
