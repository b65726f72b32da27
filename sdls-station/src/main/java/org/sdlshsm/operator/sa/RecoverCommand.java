package org.sdlshsm.operator.sa;

import java.io.IOException;
import java.util.ArrayList;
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
      "Each keyed SA then waits for a new key or for 'sdls sa set-counter'; this says which."
    })
public final class RecoverCommand extends CliCommand {
  private static final String SENDER_WITH_IVS =
      """
      Sender with IVs: give it a key that this station has never held, by 'sdls rotate' or
        'sdls sa sync'. Nothing shows which IVs it has used, not even the receiver's counter.
        A rotation needs the SAs that carry directives, so settle those first. If no new key
        can reach the spacecraft, see 'Recovering a store' in the manual.
      """;
  private static final String SENDER =
      """
      Sender: set it to the stored value, and try a frame. While the receiver refuses that as a
        replay, move on by less than its window. A value that is too low does no harm.
      """;
  private static final String RECEIVER =
      """
      Receiver: above all that it ever delivered. Take the sender's own next value, or the
        counter that 'sdls inspect' shows in a frame that you know was sent just now. If the
        sender's counter may have gone back too, give both ends a new key.
      """;

  @Option(
      names = "--force",
      description = "Take the token even from another store, whose station then stops for good.")
  private boolean force;

  @Option(
      names = "--restored",
      description =
          "The store has gone back in time: recover it even if it looks current. A copy from the"
              + " last minute before a crash does.")
  private boolean restored;

  RecoverCommand() {}

  @Override
  protected Exit run() throws IOException {
    try (Site site = openSite()) {
      Optional<String> staleness = site.store().staleness();
      // Run again, it repeats the steps that are left.
      if (restored || staleness.isPresent() || inDoubt(site).isEmpty()) {
        Recovery.Report report = site.recover(assurances());
        say(
            staleness.map(why -> "The store was stale: " + why).orElse("The store looked current")
                + ". It is now this token's own.");
        explain(report);
      }
      listSteps(inDoubt(site));
    }
    return Exit.DONE;
  }

  private Recovery.Assurance[] assurances() {
    List<Recovery.Assurance> given = new ArrayList<>();
    if (restored) {
      given.add(Recovery.Assurance.RESTORED);
    }
    if (force) {
      given.add(Recovery.Assurance.ONLY_STORE);
    }
    return given.toArray(Recovery.Assurance[]::new);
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
            + ". Each passes no frame until it has a new key or counter.");
    if (doubted.stream().anyMatch(SecurityAssociation::sendsIvs)) {
      sayIndented(SENDER_WITH_IVS);
    }
    if (doubted.stream().anyMatch(sa -> sa.sends() && !sa.sendsIvs())) {
      sayIndented(SENDER);
    }
    if (doubted.stream().anyMatch(sa -> !sa.sends())) {
      sayIndented(RECEIVER);
    }
    say("");
    for (SecurityAssociation sa : doubted) {
      print(step(sa));
    }
  }

  private void sayIndented(String paragraph) {
    paragraph.indent(2).lines().forEach(this::say);
  }

  private static String step(SecurityAssociation sa) {
    boolean iv = SaListCommand.hasSeparateIv(sa);
    String stored =
        "; stored: " + sa.hex(sa.next()) + (iv ? ", IV " + SaListCommand.nextIv(sa) : "");
    if (sa.sendsIvs()) {
      return "# " + sa + " needs a new key" + stored;
    }
    return sa.setCounterCommand()
        + (iv ? " HEX --next-iv HEX" : " HEX")
        + (sa.sends() ? "  # sender" : "  # receiver")
        + stored;
  }

  private static KeyIds ids(List<Key> keys) {
    return KeyIds.of(keys.stream().map(Key::id).toList());
  }
}
