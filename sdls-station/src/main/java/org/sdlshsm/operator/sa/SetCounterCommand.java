package org.sdlshsm.operator.sa;

import static java.util.Objects.requireNonNull;

import java.math.BigInteger;
import java.util.concurrent.atomic.AtomicReference;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;
import org.sdlshsm.cli.CliCommand;
import org.sdlshsm.cli.CommandException;
import org.sdlshsm.cli.Exit;
import org.sdlshsm.config.StationConfig;
import org.sdlshsm.sa.Counters;
import org.sdlshsm.sa.Position;
import org.sdlshsm.sa.SecurityAssociation;
import org.sdlshsm.site.Site;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;

@Command(
    name = "set-counter",
    description = {
      "Move an SA's counter: resynchronise a receiver, or end the doubt after a recovery.",
      "A move that would repeat an IV, or accept a delivered frame again, is refused.",
      "After a recovery nothing can show that, so your word is taken."
    })
final class SetCounterCommand extends CliCommand {
  private static final Pattern HEX = Pattern.compile("(?:0[xX])?(\\p{XDigit}{1,64})");

  @Option(names = "--link", required = true, paramLabel = "NAME", description = "The SA's link.")
  private String link = "";

  @Option(names = "--spi", required = true, paramLabel = "N", description = "The SA.")
  private int spi;

  @Option(
      names = "--next",
      paramLabel = "HEX",
      description = "The counter of the next frame to send, or the lowest to accept.")
  private @Nullable String next;

  @Option(
      names = "--advance",
      paramLabel = "N",
      description = "Instead, move forward by this many frames, in decimal.")
  private @Nullable String advance;

  @Option(
      names = "--next-iv",
      paramLabel = "HEX",
      description =
          "The whole IV of that frame, if the SA also has a sequence number. Default: it moves as"
              + " far as the sequence number.")
  private @Nullable String nextIv;

  @Option(
      names = "--force",
      description =
          "After a recovery, let a sender jump past its receiver's window. Under a key with IVs"
              + " that cannot be taken back.")
  private boolean force;

  @Override
  protected Exit run() {
    if (next != null && advance != null) {
      throw CommandException.wrongInput("--next and --advance both set the counter; keep one");
    }
    if (next == null && advance == null && nextIv == null) {
      throw CommandException.wrongInput(
          "say where the counter goes, with --next HEX or --advance N");
    }
    BigInteger to = hex("--next", next);
    BigInteger iv = hex("--next-iv", nextIv);
    BigInteger step = step();
    StationConfig config = readConfig();
    config.link(link);
    try (Site site = Site.open(config)) {
      AtomicReference<SecurityAssociation> before = new AtomicReference<>();
      SecurityAssociation after =
          site.setCounter(
              link,
              spi,
              sa -> {
                before.set(sa);
                return position(sa, to == null ? sa.next().add(step) : to, iv);
              },
              force);
      explain(requireNonNull(before.get()), after, !site.onlyMovesForward(after));
    }
    return Exit.DONE;
  }

  private static Position position(
      SecurityAssociation sa, BigInteger counter, @Nullable BigInteger iv) {
    if (iv == null) {
      return sa.position().at(counter);
    }
    if (!SaListCommand.hasSeparateIv(sa)) {
      throw CommandException.wrongInput(
          "--next-iv is for an SA with both a sequence number and an IV, and "
              + sa
              + " is not one; use --next alone");
    }
    if (iv.compareTo(Counters.span(sa.parameters().wholeIvLength())) >= 0) {
      throw CommandException.wrongInput(
          "--next-iv is too long: the IV of "
              + sa
              + " has "
              + sa.parameters().wholeIvLength()
              + " octets");
    }
    return Position.of(sa.parameters(), iv, counter);
  }

  private void explain(SecurityAssociation before, SecurityAssociation after, boolean reversible) {
    say(
        after
            + (after.sends() ? " sends from " : " accepts from ")
            + after.hex(after.next())
            + (SaListCommand.hasSeparateIv(after) ? ", with IV " + SaListCommand.nextIv(after) : "")
            + "; it stood at "
            + before.hex(before.next())
            + (before.inDoubt() ? ", in doubt." : "."));
    if (before.inDoubt() && before.sendsIvs()) {
      warn(
          "nothing shows which IVs this key has used. If this value is too low, the next frames"
              + " repeat IVs, which exposes their data. Unless you are certain, give the SA a new"
              + " key before you send");
    }
    if (!after.sends() || !after.parameters().algorithm().authenticates()) {
      return;
    }
    BigInteger jump = after.next().subtract(before.next());
    if (jump.signum() < 0) {
      warn("the counter went back, and the receiver refuses any value that it has passed");
    } else if (before.outrunsPeer(after.next())) {
      warn(
          "a jump of "
              + jump
              + " may be beyond the receiver's window ("
              + after.window()
              + "); if so, set its counter to the same value"
              + (reversible
                  ? ", or take the jump back with '"
                      + before.setCounterCommand()
                      + " "
                      + before.hex(before.next())
                      + (SaListCommand.hasSeparateIv(before)
                          ? " --next-iv " + SaListCommand.nextIv(before)
                          : "")
                      + "'"
                  : ", or give both ends a new key"));
    }
  }

  private BigInteger step() {
    if (advance != null && !advance.matches("\\d{1,78}")) {
      throw CommandException.wrongInput(
          "--advance takes a count of frames in decimal, such as 1000");
    }
    return advance == null ? BigInteger.ZERO : new BigInteger(advance);
  }

  private static @Nullable BigInteger hex(String option, @Nullable String text) {
    if (text == null) {
      return null;
    }
    Matcher digits = HEX.matcher(text.replaceAll("[\\s:]", ""));
    if (!digits.matches()) {
      throw CommandException.wrongInput(
          option + " takes up to 64 hex digits, as 'sdls sa list' shows them");
    }
    return new BigInteger(digits.group(1), 16);
  }
}
