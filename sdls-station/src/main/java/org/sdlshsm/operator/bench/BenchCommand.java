package org.sdlshsm.operator.bench;

import java.io.IOException;
import java.time.Duration;
import java.util.Arrays;
import java.util.Collections;
import java.util.Locale;
import java.util.NavigableMap;
import java.util.TreeMap;
import org.sdlshsm.cli.CliCommand;
import org.sdlshsm.cli.CommandException;
import org.sdlshsm.cli.Exit;
import org.sdlshsm.cli.JsonOption;
import org.sdlshsm.cli.Table;
import org.sdlshsm.config.StationConfig;
import org.sdlshsm.frame.Names;
import org.sdlshsm.hsm.token.Token;
import org.sdlshsm.hsm.token.TokenSettings;
import org.sdlshsm.site.Site;
import org.sdlshsm.store.Store;
import org.sdlshsm.store.Transaction;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;

/** Measures without touching a stored key or a counter, so it is safe on a live station. */
@Command(
    name = "bench",
    header = "Measure what this station's token and disk can carry.",
    description =
        "It uses temporary keys, and moves no counter. It does load the token, so run it between"
            + " passes.")
public final class BenchCommand extends CliCommand {
  private static final int COMMITS = 21;

  @Option(names = "--seconds", paramLabel = "S", description = "For each measurement. Default: 1.")
  double seconds = 1;

  @Option(
      names = "--sessions",
      paramLabel = "N",
      description = "Try 1, 2, 4 and so on up to this many. Default: 32.")
  int sessions = 32;

  @Mixin JsonOption format;

  BenchCommand() {}

  @Override
  protected Exit run() throws IOException {
    if (!(seconds >= 0.01 && seconds <= 600)
        || sessions < 1
        || sessions > TokenSettings.MAX_SESSIONS) {
      throw CommandException.wrongInput(
          "--seconds takes 0.01 to 600, and --sessions 1 to " + TokenSettings.MAX_SESSIONS);
    }
    StationConfig config = readConfig();
    try (Site site = Site.open(config.with(config.token().withSessions(sessions)))) {
      Table table = new Table("algorithm", "octets", "sessions", "per-second", "p50-us", "p99-us");
      int best = measure(site.token(), TokenRate.Work.AES_GCM, 1079, table);
      measure(site.token(), TokenRate.Work.AES_CMAC, 238, table);
      print(table, format);
      out().flush();
      say(
          "For AES-GCM, set token.sessions to "
              + best
              + "; it is "
              + config.token().sessions()
              + ".");
      if (site.store().staleness().isEmpty()) {
        double commit = commitSeconds(site.store());
        say(
            String.format(
                Locale.ROOT,
                "A durable commit takes %.2f ms. A sender commits at least once in half its peer's"
                    + " window, so one that does not know the window sends at most %.0f frames a"
                    + " second.",
                1e3 * commit,
                1 / commit));
      }
    }
    return Exit.DONE;
  }

  /** Returns the fewest sessions that come within a tenth of the best rate. */
  private int measure(Token token, TokenRate.Work work, int octets, Table table) {
    Duration time = Duration.ofNanos((long) (seconds * 1e9));
    TokenRate.measure(token, work, octets, 1, time.dividedBy(2));
    NavigableMap<Integer, Long> rates = new TreeMap<>();
    for (int count = 1; count <= token.sessions(); count *= 2) {
      TokenRate rate = TokenRate.measure(token, work, octets, count, time);
      table.row(Names.of(work), octets, count, rate.perSecond(), rate.median(), rate.p99());
      rates.put(count, rate.perSecond());
    }
    long best = Collections.max(rates.values());
    return rates.entrySet().stream()
        .filter(rate -> rate.getValue() >= 0.9 * best)
        .findFirst()
        .orElseThrow()
        .getKey();
  }

  /** The median of commits that only count themselves, and change no key and no SA. */
  private static double commitSeconds(Store store) {
    long[] times = new long[COMMITS];
    for (int i = 0; i < COMMITS; i++) {
      long start = System.nanoTime();
      store.write(Transaction::revision);
      times[i] = System.nanoTime() - start;
    }
    Arrays.sort(times);
    return times[COMMITS / 2] / 1e9;
  }
}
