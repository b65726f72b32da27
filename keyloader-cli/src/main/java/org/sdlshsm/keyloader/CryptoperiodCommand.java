package org.sdlshsm.keyloader;

import java.time.Duration;
import java.time.Instant;
import java.time.LocalDate;
import java.time.ZoneOffset;
import java.time.format.DateTimeParseException;
import java.util.List;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import org.sdlshsm.cli.CliCommand;
import org.sdlshsm.cli.CommandException;
import org.sdlshsm.cli.Exit;
import org.sdlshsm.cli.KeyIds;
import org.sdlshsm.site.Site;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

@Command(
    name = "cryptoperiod",
    description = {
      "Set when keys are due for replacement.",
      "'list' and 'doctor' warn of it; no key is ever stopped."
    })
final class CryptoperiodCommand extends CliCommand {
  private static final int MOST_DAYS = 36_500;

  @Parameters(arity = "1..*", paramLabel = "ID", description = "Key IDs, as in 128-131,140.")
  private List<KeyIds> ids;

  @Option(names = "--days", paramLabel = "N", description = "It ends N days from now.")
  private @Nullable Integer days;

  @Option(
      names = "--until",
      paramLabel = "DATE",
      description = "It ends as this day starts, in UTC: 2031-01-31.")
  private @Nullable String until;

  @Option(names = "--none", description = "The keys have no cryptoperiod.")
  private boolean none;

  @Override
  protected Exit run() {
    if (Stream.of(days != null, until != null, none).filter(given -> given).count() != 1) {
      throw CommandException.wrongInput("give one of --days, --until and --none");
    }
    Instant end = days != null ? after(days) : until != null ? startOf(until) : null;
    KeyIds all = KeyIds.union(ids);
    try (Site site = openSite()) {
      site.keys().setExpiry(all.list(), end);
    }
    say(
        "The cryptoperiod of "
            + all.named()
            + (end == null ? " is removed." : " runs until " + end + "."));
    return Exit.DONE;
  }

  private static Instant after(int days) {
    if (days < 1 || days > MOST_DAYS) {
      throw CommandException.wrongInput("--days is " + days + "; use 1 to " + MOST_DAYS);
    }
    return Instant.ofEpochSecond(Instant.now().getEpochSecond()).plus(Duration.ofDays(days));
  }

  private static Instant startOf(String date) {
    try {
      return LocalDate.parse(date.strip()).atStartOfDay(ZoneOffset.UTC).toInstant();
    } catch (DateTimeParseException e) {
      throw CommandException.wrongInput(
          "--until is not a date; write year, month and day, as in 2031-01-31");
    }
  }
}
