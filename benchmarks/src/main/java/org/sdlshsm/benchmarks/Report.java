package org.sdlshsm.benchmarks;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.security.GeneralSecurityException;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import org.openjdk.jmh.results.RunResult;
import org.openjdk.jmh.runner.Runner;
import org.openjdk.jmh.runner.RunnerException;
import org.openjdk.jmh.runner.format.OutputFormatFactory;
import org.openjdk.jmh.runner.options.ChainedOptionsBuilder;
import org.openjdk.jmh.runner.options.OptionsBuilder;
import org.openjdk.jmh.runner.options.TimeValue;
import org.openjdk.jmh.runner.options.VerboseMode;
import org.sdlshsm.api.Direction;
import org.sdlshsm.testing.TokenKind;

/** Runs the chosen sections, each comparison back to back, and prints them as Markdown tables. */
public final class Report {
  private static final List<String> SECTIONS =
      List.of(
          "library",
          "peers",
          "latency",
          "slow",
          "commands",
          "gateway",
          "many",
          "commits",
          "takeover",
          "scps");

  private Report() {}

  public static void main(String[] arguments)
      throws RunnerException, IOException, GeneralSecurityException {
    for (String section : arguments.length == 0 ? SECTIONS : List.of(arguments)) {
      switch (section) {
        case "library" -> library();
        case "peers" -> peers();
        case "scps" -> scps();
        case "latency" -> latency();
        case "slow" -> slow();
        case "commands" -> commands();
        case "gateway" -> gateway();
        case "many" -> many();
        case "commits" -> commits();
        case "takeover" -> takeover();
        default -> {
          System.err.println(
              "error: there is no section '" + section + "'; use " + String.join(", ", SECTIONS));
          System.exit(2);
        }
      }
    }
  }

  private static void library() throws RunnerException, IOException {
    heading("Token", "Frames", "Call", "Bare loop", "Library", "Share", "Octets allocated a frame");
    Map<String, Double> shares = new LinkedHashMap<>();
    for (TokenKind token : TokenKind.values()) {
      for (Direction direction : Direction.values()) {
        for (Traffic traffic : Traffic.values()) {
          Race.Outcome race =
              race(
                  "EngineBenchmark.batch",
                  "token",
                  token,
                  "traffic",
                  traffic,
                  "direction",
                  direction);
          row(
              name(token),
              name(traffic),
              verb(direction),
              count(race.rival()),
              count(race.ours()),
              share(race.share()),
              count(race.octets()));
          shares.put(name(token) + ", " + name(traffic) + ", " + verb(direction), race.share());
        }
      }
    }
    Files.writeString(Path.of("target", "bench", "speed.svg"), Chart.svg(shares));
  }

  private static void peers() throws RunnerException {
    heading("TM without FECF", "Yamcs 5.13.2", "Library on NSS", "Ratio");
    for (Direction direction : Direction.values()) {
      Race.Outcome race = race("PeerBenchmark.yamcs", "direction", direction);
      row(verb(direction), count(race.rival()), count(race.ours()), share(race.share()));
    }
    heading("TM without FECF", "SunPKCS11 on SoftHSM2");
    row("apply", count(rate(run("PeerBenchmark.sunPkcs11Apply"))));
  }

  private static void scps() throws RunnerException {
    heading("SCPS-SP on", "Octets", "Call", "Bare loop", "Module", "Share");
    for (TokenKind token : TokenKind.values()) {
      for (int octets : List.of(64, 1024)) {
        for (String verb : List.of("protect", "unprotect")) {
          Race.Outcome race = race("ScpsBenchmark." + verb, "token", token, "octets", octets);
          row(
              name(token),
              count(octets),
              verb,
              count(race.rival()),
              count(race.ours()),
              share(race.share()));
        }
      }
    }
  }

  private static void latency() throws RunnerException {
    heading("Token", "Call", "p50, microseconds", "p99");
    for (TokenKind token : TokenKind.values()) {
      for (Direction direction : Direction.values()) {
        var times =
            run("LatencyBenchmark.single", "token", token, "direction", direction)
                .getPrimaryResult()
                .getStatistics();
        row(
            name(token),
            verb(direction),
            share(times.getPercentile(50)),
            share(times.getPercentile(99)));
      }
    }
  }

  private static void slow() throws RunnerException, IOException, GeneralSecurityException {
    heading("Call", "16 bare loops", "Library", "Share", "Command", "Share");
    double bare = rate(run("SlowTokenBenchmark.bare"));
    for (Direction direction : Direction.values()) {
      double engine = rate(run("SlowTokenBenchmark.engine", "direction", direction));
      double command = CommandRates.onASlowToken(direction);
      row(
          verb(direction),
          count(bare),
          count(engine),
          share(engine / bare),
          count(command),
          share(command / bare));
    }
  }

  private static void commands() throws IOException, GeneralSecurityException {
    heading(
        "Token",
        "Command",
        "One frame, seconds",
        "Frames in the file",
        "Rate",
        "Rate on ten times the file");
    for (TokenKind token : TokenKind.values()) {
      for (Direction direction : Direction.values()) {
        CommandRates.Rates rates = CommandRates.measure(token, direction);
        row(
            name(token),
            verb(direction),
            share(rates.oneFrame()),
            count(rates.frames()),
            count(rates.rate()),
            count(rates.tenfold()));
      }
    }
  }

  private static void gateway() throws IOException, GeneralSecurityException {
    heading("Gateway on SoftHSM2", "Frames a second", "Added at 100 a second, p50, ms", "p99");
    for (Direction direction : Direction.values()) {
      GatewayRates.Rates rates = GatewayRates.measure(direction);
      row(verb(direction), count(rates.rate()), share(rates.median()), share(rates.p99()));
    }
  }

  private static void many() throws RunnerException {
    heading("SAs and keys, on NSS", "Bare loop", "Library", "Share");
    for (int sas : List.of(1, 10_000)) {
      Race.Outcome race =
          race(
              "EngineBenchmark.batch",
              "token",
              TokenKind.NSS,
              "traffic",
              Traffic.TM,
              "direction",
              Direction.RECEIVE,
              "sas",
              sas);
      row(count(sas), count(race.rival()), count(race.ours()), share(race.share()));
    }
  }

  private static void commits() throws IOException {
    heading("Store", "Commits a second, 1 owner", "8 owners");
    row(
        "SQLite",
        count(CommitRates.measure("station.db", 1)),
        count(CommitRates.measure("station.db", 8)));
    for (boolean replicated : List.of(false, true)) {
      try (Cluster cluster = new Cluster(replicated)) {
        row(
            replicated ? "PostgreSQL with a synchronous standby" : "PostgreSQL",
            count(CommitRates.measure(cluster.store(), 1)),
            count(CommitRates.measure(cluster.store(), 8)));
      }
    }
  }

  private static void takeover() throws IOException {
    heading("The owner gets", "Takeover, median seconds", "Longest");
    try (Cluster cluster = new Cluster(false)) {
      for (String signal : List.of("KILL", "STOP")) {
        List<Double> seconds = Takeovers.measure(cluster, signal);
        row(
            "SIG" + signal,
            share(seconds.get(seconds.size() / 2)),
            share(seconds.get(seconds.size() - 1)));
      }
    }
  }

  private static Race.Outcome race(String benchmark, Object... parameters) throws RunnerException {
    return Race.Outcome.of(run(benchmark, parameters));
  }

  /** Runs one benchmark in a JVM of its own, with parameters given as name, value, name, value. */
  private static RunResult run(String benchmark, Object... parameters) throws RunnerException {
    ChainedOptionsBuilder options =
        new OptionsBuilder()
            .include("\\." + benchmark + "$")
            .forks(1)
            .shouldFailOnError(true)
            .jvmArgs("-XX:+UseSerialGC", "--enable-native-access=ALL-UNNAMED")
            .warmupIterations(3)
            .warmupTime(TimeValue.seconds(1))
            .measurementIterations(6)
            .measurementTime(TimeValue.milliseconds(500))
            .timeout(TimeValue.minutes(30));
    for (int i = 0; i < parameters.length; i += 2) {
      options.param(
          parameters[i].toString(),
          parameters[i + 1] instanceof Enum<?> constant
              ? constant.name()
              : parameters[i + 1].toString());
    }
    return new Runner(
            options.build(),
            OutputFormatFactory.createFormatInstance(System.err, VerboseMode.SILENT))
        .runSingle();
  }

  /** The median iteration, which a noisy neighbour moves least. */
  private static double rate(RunResult result) {
    return result.getPrimaryResult().getStatistics().getPercentile(50);
  }

  private static void heading(String... columns) {
    System.out.println();
    row(columns);
    System.out.println("|---".repeat(columns.length) + "|");
  }

  private static void row(String... cells) {
    System.out.println("| " + String.join(" | ", cells) + " |");
  }

  private static String verb(Direction direction) {
    return direction == Direction.SEND ? "apply" : "process";
  }

  private static String name(TokenKind token) {
    return token == TokenKind.NSS ? "NSS" : "SoftHSM2";
  }

  private static String name(Traffic traffic) {
    return traffic == Traffic.TM_FECF ? "TM with FECF" : traffic.name();
  }

  private static String count(double value) {
    return String.format(Locale.ROOT, "%,.0f", value);
  }

  private static String share(double value) {
    return String.format(Locale.ROOT, "%.2f", value);
  }
}
