package org.sdlshsm.atn;

import com.google.gson.JsonObject;
import java.io.Closeable;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.net.InetSocketAddress;
import java.time.Clock;
import java.util.HexFormat;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import java.util.concurrent.TimeUnit;
import org.sdlshsm.atn.dialogue.Dialogue;
import org.sdlshsm.atn.dialogue.Entity;
import org.sdlshsm.atn.dialogue.TcpTransport;
import org.sdlshsm.atn.pdu.Name;
import org.sdlshsm.atn.sso.SecurityObject;
import org.sdlshsm.atn.sso.Settings;
import org.sdlshsm.cli.CliCommand;
import org.sdlshsm.cli.CommandException;
import org.sdlshsm.cli.Exit;
import org.sdlshsm.config.StationConfig;
import org.sdlshsm.site.Site;

/** A command that runs one end of dialogues, and prints what they deliver as JSON Lines. */
abstract class EndCommand extends CliCommand {
  /** Completes when the command is to stop: by itself, or on a signal. */
  final CompletableFuture<Exit> ended = new CompletableFuture<>();

  /** Starts the work, which completes {@link #ended}. Closing the result stops it. */
  abstract Closeable begin(Entity entity, Settings settings) throws IOException;

  @Override
  @SuppressWarnings("try") // The work runs on its own threads.
  protected final Exit run() throws IOException {
    StationConfig config = readConfig();
    Settings settings = Settings.of(config, configFile());
    CompletableFuture<Void> closed = new CompletableFuture<>();
    // Closing the station advances its mark, which is what leaves copies of the store behind.
    Thread hook =
        new Thread(
            () -> {
              ended.complete(Exit.INTERRUPTED);
              closed.completeOnTimeout(null, 1, TimeUnit.MINUTES).join();
            });
    try (Site site = Site.open(config)) {
      Runtime.getRuntime().addShutdownHook(hook);
      SecurityObject sso = new SecurityObject(site, settings, Clock.systemUTC());
      try (Closeable work = begin(new Entity(sso, peer -> connect(settings, peer)), settings)) {
        return ended.join();
      }
    } catch (CompletionException e) {
      throw e.getCause() instanceof RuntimeException cause ? cause : e;
    } finally {
      closed.complete(null);
      forget(hook);
    }
  }

  private static void forget(Thread hook) {
    try {
      Runtime.getRuntime().removeShutdownHook(hook);
    } catch (IllegalStateException expected) {
      // The hook is running.
    }
  }

  static TcpTransport connect(Settings settings, Name peer) throws IOException {
    InetSocketAddress address = settings.peers().get(peer);
    if (address == null) {
      throw CommandException.wrongInput(
          "the address of " + peer + " is not known; add it to atn-security.peers");
    }
    try {
      return TcpTransport.connect(address);
    } catch (IOException e) {
      throw new IOException(e.getMessage() + "; check that " + peer + " listens there", e);
    }
  }

  /** With nobody to deliver to, the command ends rather than accept more. */
  final synchronized void deliver(Dialogue dialogue, String primitive, byte[] userData) {
    JsonObject line = new JsonObject();
    line.addProperty("peer", dialogue.peer().text());
    line.addProperty("application", dialogue.application().text());
    line.addProperty("primitive", primitive);
    line.addProperty("data", HexFormat.of().formatHex(userData));
    try {
      print(line.toString());
      out().flush();
    } catch (IOException e) {
      UncheckedIOException failure = new UncheckedIOException(e);
      ended.completeExceptionally(failure);
      throw failure;
    }
  }
}
