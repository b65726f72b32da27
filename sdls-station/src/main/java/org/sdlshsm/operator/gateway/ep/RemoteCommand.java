package org.sdlshsm.operator.gateway.ep;

import java.io.IOException;
import java.util.Optional;
import org.sdlshsm.cli.CliCommand;
import org.sdlshsm.cli.CommandException;
import org.sdlshsm.cli.Exit;
import org.sdlshsm.config.StationConfig;
import org.sdlshsm.keys.Role;
import org.sdlshsm.operator.gateway.control.ControlClient;

/**
 * A command that the running gateway can carry out, since it has the links, the token and the
 * replies. The gateway reads the same arguments again, and the output comes back.
 */
public abstract class RemoteCommand extends CliCommand {
  protected RemoteCommand() {}

  /** Does the work, inside the gateway. */
  protected abstract Exit runInGateway(Exchange exchange) throws IOException;

  /** Has the gateway run this command. */
  protected final Exit forward(StationConfig config) throws IOException {
    Optional<Exit> exit = tryForward(config);
    if (exit.isEmpty()) {
      throw CommandException.wrongInput(
          "no gateway listens on "
              + config.gateway().controlSocket()
              + "; start 'sdls gateway' with both links that carry PDUs, or run this where the"
              + " gateway that owns them runs");
    }
    return exit.get();
  }

  /** Empty if no gateway runs. */
  protected final Optional<Exit> tryForward(StationConfig config) throws IOException {
    if (config.role() != Role.INITIATOR || config.ep().carriage() == null) {
      throw CommandException.wrongInput(
          "directives are sent by a station with role: initiator and ep: {apid: N,"
              + " command-channels: [VC/MAP], reply-channels: [VC]}; add that to "
              + configFile()
              + ", or use the ground's station file");
    }
    Optional<ControlClient> connected = ControlClient.connect(config.gateway().controlSocket());
    if (connected.isEmpty()) {
      return Optional.empty();
    }
    try (ControlClient client = connected.get()) {
      return Optional.of(client.run(arguments(), shell()));
    }
  }
}
