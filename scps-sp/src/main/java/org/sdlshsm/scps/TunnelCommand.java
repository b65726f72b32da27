package org.sdlshsm.scps;

import java.time.Clock;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ExecutionException;
import org.sdlshsm.cli.Exit;
import org.sdlshsm.cli.Interruption;
import org.sdlshsm.config.Fields;
import org.sdlshsm.config.StationConfig;
import org.sdlshsm.scps.protocol.Entity;
import org.sdlshsm.scps.sa.SaDatabase;
import org.sdlshsm.scps.tunnel.Tunnel;
import org.sdlshsm.scps.tunnel.TunnelSettings;
import org.sdlshsm.site.Site;
import picocli.CommandLine.Command;

/** Runs the tunnel until a signal stops it. */
@Command(
    name = "tunnel",
    header = "Run an end or intermediate system over UDP.",
    description =
        "Carries the flows of scps-sp.tunnel, and logs 'ready' once it listens. SIGTERM or Ctrl-C"
            + " stops it.")
final class TunnelCommand extends SectionCommand {
  @Override
  @SuppressWarnings("try") // The tunnel works on its own threads.
  Exit run(StationConfig config, Fields section, SaDatabase associations) {
    TunnelSettings settings = TunnelSettings.read(section, associations);
    associations.all().forEach(this::warnIfForgeable);
    CompletableFuture<Boolean> ended = new CompletableFuture<>();
    try (Interruption signal = Interruption.watch(() -> ended.complete(true));
        Site site = Site.open(config);
        Entity entity = new Entity(site, associations, Clock.systemUTC());
        Tunnel tunnel = new Tunnel(entity, settings, this::warn, ended)) {
      if (!signal.isRequested()) {
        say("ready");
        await(ended);
      }
    }
    return Exit.DONE;
  }

  /** An interrupt is how a program that embeds the command stops it. */
  private void await(CompletableFuture<Boolean> ended) {
    try {
      ended.get();
    } catch (InterruptedException e) {
      ended.complete(true);
    } catch (ExecutionException e) {
      throw new IllegalStateException("the tunnel cannot go on", e);
    }
    say("stopping");
  }
}
