package org.sdlshsm.simulation;

import java.io.PrintStream;
import java.time.Duration;
import java.util.List;
import java.util.NavigableMap;
import java.util.TreeMap;
import java.util.stream.Stream;
import org.sdlshsm.testing.Ran;

/** A spacecraft, its ground and the link between them, from launch. */
final class Mission implements AutoCloseable {
  /** How long a command waits for a reply that should come, and for one that may well not. */
  static final Duration PATIENT = Duration.ofSeconds(2);

  private static final Duration BRIEF = Duration.ofMillis(250);

  final Workspace workspace;
  final Tally tally;
  final Transcript transcript;
  final Observer observer;
  final Confirmations confirmations;
  final Advice advice = new Advice(this);
  final Link link = new Link(this);
  final Notebook notebook = new Notebook();
  final Ground ground;
  final Spacecraft spacecraft;

  /**
   * By the step that made them. Later steps name that, so that a shrunk mission keeps its sense.
   */
  final NavigableMap<Integer, Backup> backups = new TreeMap<>();

  final NavigableMap<Integer, Confirmations.Directive> directives = new TreeMap<>();

  private final PrintStream systemErr = System.err;
  private int step;

  Mission(Workspace workspace, Tally tally) {
    workspace.reset();
    this.workspace = workspace;
    this.tally = tally;
    this.transcript = new Transcript(workspace.mission(), tally);
    this.observer = new Observer(tally);
    this.confirmations = new Confirmations(tally);
    this.ground = new Ground(this);
    this.spacecraft = new Spacecraft(this);
  }

  void take(Step next) {
    step = next.number();
    transcript.heading(next.toString());
    tally.count(Tally.STEPS);
    tally.count("step: " + next.operation());
    link.expect(Weather.CLEAR);
    next.action().accept(this);
  }

  int step() {
    return step;
  }

  Station station(End end) {
    return end == End.GROUND ? ground : spacecraft;
  }

  /** Sends new user frames, and returns how many of them were delivered. */
  int send(End sender, int count, Weather weather) {
    int before = observer.deliveries();
    link.expect(weather);
    link.carry(
        station(sender)
            .apply(Stream.generate(() -> observer.newFrame(sender)).limit(count).toList()));
    return observer.deliveries() - before;
  }

  /** Whether a frame crosses from this end now. */
  boolean crosses(End sender) {
    return send(sender, 1, Weather.CLEAR) == 1;
  }

  /** Runs a directive's command, through the gateway if one runs, and returns its exit code. */
  int direct(String line, Weather weather) {
    return direct(line, weather, patience(weather));
  }

  int direct(String line, Weather weather, Duration patience) {
    link.expect(weather);
    confirmations.begin();
    if (line.contains("--remote-only")) {
      observer.ivsMayGoUnheard();
    }
    Ran ran =
        ground.hasGateway()
            ? ground.converse(line + " --send" + timeout(patience))
            : ground.issue(line);
    List<Confirmations.Directive> issued = confirmations.issued(ran);
    confirmations.reported(ran, issued);
    for (Confirmations.Directive directive : issued) {
      if (!line.startsWith("sdls ep resend")) {
        directives.put(step, directive);
      }
      if (!line.contains("--remote-only") && !line.startsWith("sdls ep resend")) {
        notebook.note(directive.pdu);
      }
    }
    return ran.exit();
  }

  /** Runs {@code sdls rotate} with its options, in a gateway that it starts if need be. */
  void rotate(String line, Weather weather) {
    ground.startGateway();
    if (ground.hasGateway()) {
      link.expect(weather);
      confirmations.begin();
      Ran ran = ground.converse(line + " --linger 0 --tries 2" + timeout(patience(weather)));
      tally.count("rotations " + (ran.err().contains("Rotated ") ? "completed" : "not completed"));
      readLists();
    }
  }

  private static String timeout(Duration patience) {
    return " --timeout " + patience.toMillis() / 1000.0;
  }

  private Duration patience(Weather weather) {
    return weather.withholds() || ground.awaitsRecovery || spacecraft.awaitsRecovery
        ? BRIEF
        : PATIENT;
  }

  /** Brings the operator's notes up to date. */
  void readLists() {
    notebook.copy(ground.sas(), ground.keys());
  }

  void checkPending() {
    confirmations.listed(ground.rows("sdls ep pending --all"));
  }

  @Override
  public void close() {
    try (ground;
        spacecraft) {
      transcript.heading("");
    } finally {
      // Each command redirects it, and a gateway outlives the commands that started before it.
      System.setErr(systemErr);
    }
  }
}
