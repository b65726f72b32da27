package org.sdlshsm.operator.gateway;

import java.io.IOException;
import java.time.Duration;
import java.util.List;
import java.util.Optional;
import org.jspecify.annotations.Nullable;
import org.sdlshsm.cli.CommandException;
import org.sdlshsm.cli.Exit;
import org.sdlshsm.cli.KeyIds;
import org.sdlshsm.config.StationConfig;
import org.sdlshsm.ep.Answer;
import org.sdlshsm.ep.EpContext;
import org.sdlshsm.ep.pdu.Pdu;
import org.sdlshsm.ep.rotation.Line;
import org.sdlshsm.ep.rotation.Plan;
import org.sdlshsm.ep.rotation.Planner;
import org.sdlshsm.ep.rotation.Rotation;
import org.sdlshsm.ep.rotation.Step;
import org.sdlshsm.ep.rotation.Wishes;
import org.sdlshsm.operator.gateway.ep.Exchange;
import org.sdlshsm.operator.gateway.ep.RemoteCommand;
import org.sdlshsm.operator.gateway.ep.Seconds;
import org.sdlshsm.site.Site;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;

/** A whole change of a link's key. */
@Command(
    name = "rotate",
    header = "Change a link's key at both ends, through the running gateway.",
    description = {
      "Uploads, activates and verifies a new key, moves the traffic to the spare SA, and retires"
          + " the old SA and key. The spacecraft confirms each step.",
      "If it is interrupted the link still works, and the same command goes on from there."
    })
public final class RotateCommand extends RemoteCommand {
  @Option(
      names = "--link",
      required = true,
      paramLabel = "NAME",
      description = "The link, of either direction.")
  String link = "";

  @Option(names = "--dry-run", description = "Show the steps, and change and send nothing.")
  boolean dryRun;

  @Option(
      names = "--spi",
      paramLabel = "N",
      description = "The SA to retire, if the link has several at work.")
  @Nullable Integer spi;

  @Option(
      names = "--spare",
      paramLabel = "N",
      description = "The SA to take over. Default: an unkeyed one like the old.")
  @Nullable Integer spare;

  @Option(
      names = "--master",
      paramLabel = "ID",
      description = "The master key, if the station has several.")
  @Nullable Integer master;

  @Option(
      names = "--key",
      paramLabel = "ID",
      description =
          "The new Key ID; two, as 130-131, for a cipher with a separate MAC. A deactivated key"
              + " under it is destroyed. Default: the lowest that is free, from 128.")
  @Nullable KeyIds keys;

  @Option(
      names = "--destroy",
      description = "Destroy the old key too. Recordings made under it can then not be read.")
  boolean destroy;

  @Option(
      names = "--abandon",
      description = "Take an unfinished rotation back, if the old SA can still serve.")
  boolean abandon;

  @Option(
      names = "--timeout",
      paramLabel = "SECONDS",
      converter = Seconds.class,
      description = "How long to wait for each reply. Default: 30.")
  Duration timeout = Duration.ofSeconds(30);

  @Option(
      names = "--tries",
      paramLabel = "N",
      description = "How often to ask before giving up for now. Default: 3.")
  int tries = 3;

  @Option(
      names = "--linger",
      paramLabel = "SECONDS",
      converter = Seconds.class,
      description = "How long frames under the old SA may lag behind the switch. Default: 2.")
  Duration linger = Duration.ofSeconds(2);

  RotateCommand() {}

  @Override
  protected Exit run() throws IOException {
    if (tries < 1) {
      throw CommandException.wrongInput("--tries is " + tries + "; use 1 or more");
    }
    StationConfig config = readConfig();
    config.link(link);
    if (!dryRun) {
      return forward(config);
    }
    Optional<Exit> exit = tryForward(config);
    if (exit.isPresent()) {
      return exit.get();
    }
    try (Site site = Site.open(config)) {
      return show(plan(site.ep()));
    }
  }

  private Plan plan(EpContext ep) {
    List<Integer> ids = keys == null ? List.of() : keys.list();
    return Planner.plan(ep, new Wishes(link, spi, spare, master, ids, destroy, abandon));
  }

  private Exit show(Plan plan) throws IOException {
    print(heading(plan) + ":");
    int number = 0;
    for (Step step : plan.remaining()) {
      print("%2d. %s".formatted(++number, plan.describe(step)));
    }
    return Exit.DONE;
  }

  private static String heading(Plan plan) {
    return (plan.isAbandoned() ? "Abandoning the" : plan.isBegun() ? "Resuming the" : "The")
        + " rotation of "
        + plan;
  }

  @Override
  protected Exit runInGateway(Exchange exchange) throws IOException {
    if (dryRun) {
      return show(plan(exchange.ep()));
    }
    // A mistake is named without waiting for the link.
    plan(exchange.ep());
    exchange.begin(timeout);
    Plan plan = plan(exchange.ep());
    say(heading(plan) + ".");
    Plan ended = new Rotation(exchange.ep(), plan, new Live(exchange), tries).run();
    if (ended.isAbandoned()) {
      say("Abandoned: link '" + link + "' stays with SA " + ended.oldSpi() + ".");
      return abandon ? Exit.DONE : Exit.REJECTED;
    }
    say("Rotated " + ended + ".");
    return Exit.DONE;
  }

  private final class Live implements Line {
    private final Exchange exchange;

    Live(Exchange exchange) {
      this.exchange = exchange;
    }

    @Override
    public Optional<Answer> ask(List<Pdu> pdus) {
      Exchange.Replies replies = exchange.ask(() -> pdus, timeout);
      if (!replies.complete()) {
        say("No reply in time: " + exchange.obstacle() + ".");
      }
      return replies.answers().stream().findFirst();
    }

    @Override
    public void linger() {
      exchange.pause(linger);
    }

    @Override
    public void tell(String progress) {
      say(progress);
    }
  }
}
