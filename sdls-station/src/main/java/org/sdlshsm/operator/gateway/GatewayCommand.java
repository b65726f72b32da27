package org.sdlshsm.operator.gateway;

import java.io.IOException;
import java.util.List;
import java.util.Set;
import java.util.concurrent.CountDownLatch;
import org.sdlshsm.cli.CliCommand;
import org.sdlshsm.cli.CommandException;
import org.sdlshsm.cli.Exit;
import org.sdlshsm.cli.Interruption;
import org.sdlshsm.config.GatewaySettings;
import org.sdlshsm.config.StationConfig;
import org.sdlshsm.operator.gateway.watch.Watch;
import org.sdlshsm.site.Site;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;

/** Runs the gateway until a signal stops it. */
@Command(
    name = "gateway",
    header = "Secure and check frames between sockets.",
    description = {
      "Runs every link that has from and to, and logs 'ready' once it listens. It stands by for a"
          + " link that another process has.",
      "SIGTERM or Ctrl-C sends on the frames in hand, and gives the reservations back."
    })
public final class GatewayCommand extends CliCommand {
  @Option(
      names = "--link",
      paramLabel = "NAME",
      description = "Run only this link. May be repeated, the most wanted first.")
  List<String> links = List.of();

  @Option(
      names = "--max-links",
      paramLabel = "N",
      description =
          "Own at most so many links, and stand by for the rest. The two that carry PDUs count as"
              + " one.")
  int mostLinks = Integer.MAX_VALUE;

  GatewayCommand() {}

  @Override
  protected Exit run() throws IOException {
    StationConfig config = readConfig();
    List<String> wanted = wanted(config);
    GatewaySettings.Watch watched = config.gateway().watch();
    CountDownLatch stop = new CountDownLatch(1);
    try (Interruption signal = Interruption.watch(stop::countDown);
        Site site = Site.open(config);
        Gateway gateway = Gateway.start(site, wanted, mostLinks, this::say);
        Watch watch = watched == null ? null : Watch.start(site, gateway, watched)) {
      if (watch != null) {
        say("the status page is at " + watch.url());
      }
      if (!signal.isRequested()) {
        say("ready");
        await(stop);
      }
      gateway.drain();
    }
    return Exit.DONE;
  }

  private List<String> wanted(StationConfig config) {
    Set<String> routed = config.gateway().routes().keySet();
    if (mostLinks < 1) {
      throw CommandException.wrongInput("--max-links is " + mostLinks + "; use 1 or more");
    }
    for (String name : links) {
      if (!routed.contains(config.link(name).name())) {
        throw CommandException.wrongInput(
            config.link(name).place() + ": link '" + name + "' has no from and to; add them");
      }
    }
    if (routed.isEmpty()) {
      throw CommandException.wrongInput(
          configFile()
              + ": no link has from and to; add them, as in from: udp://127.0.0.1:5000 and to:"
              + " tcp://modem:5001");
    }
    return links.isEmpty() ? List.copyOf(routed) : links.stream().distinct().toList();
  }

  /** An interrupt is how a program that embeds the command stops it. */
  private void await(CountDownLatch stop) {
    try {
      stop.await();
    } catch (InterruptedException e) {
      stop.countDown();
    }
    say("stopping");
  }
}
