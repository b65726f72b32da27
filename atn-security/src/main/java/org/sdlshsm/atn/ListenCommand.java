package org.sdlshsm.atn;

import java.io.Closeable;
import java.io.IOException;
import java.net.InetSocketAddress;
import java.util.Optional;
import org.sdlshsm.atn.dialogue.Dialogue;
import org.sdlshsm.atn.dialogue.Entity;
import org.sdlshsm.atn.dialogue.Listener;
import org.sdlshsm.atn.dialogue.TcpTransport;
import org.sdlshsm.atn.sso.Settings;
import org.sdlshsm.cli.CommandException;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;

/** The called end. */
@Command(
    name = "listen",
    description = {
      "Accept every authentic dialogue, and print what it delivers as JSON Lines.",
      "A CM entity also takes logins, and hands X over. Says 'ready' once it listens."
    })
final class ListenCommand extends EndCommand {
  @Option(names = "--echo", description = "Send all user data back.")
  private boolean echo;

  @Override
  Closeable begin(Entity entity, Settings settings) throws IOException {
    InetSocketAddress address =
        settings
            .listen()
            .orElseThrow(
                () ->
                    CommandException.wrongInput(
                        configFile()
                            + ": atn-security.listen is missing; give an address, as in"
                            + " 127.0.0.1:5910"));
    Listener listener = new Listener(address, entity, this::serve);
    say("ready: " + settings.name() + " listens on " + TcpTransport.text(listener.address()));
    return listener::close;
  }

  private void serve(Dialogue dialogue) throws IOException {
    deliver(dialogue, "d-start", dialogue.startData());
    dialogue.respond(true, echo ? dialogue.startData() : new byte[0]);
    for (Optional<byte[]> data = dialogue.receive(); data.isPresent(); data = dialogue.receive()) {
      deliver(dialogue, "d-data", data.get());
      if (echo) {
        dialogue.send(data.get());
      }
    }
  }
}
