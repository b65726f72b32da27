package org.sdlshsm.operator.gateway.control;

import java.io.ByteArrayOutputStream;
import java.io.DataInputStream;
import java.io.DataOutputStream;
import java.io.IOException;
import java.net.ConnectException;
import java.nio.channels.Channels;
import java.nio.channels.SocketChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;
import java.util.Optional;
import org.sdlshsm.cli.CommandException;
import org.sdlshsm.cli.Exit;
import org.sdlshsm.cli.Shell;

/** Has the running gateway carry a command out. Closing it cancels the command. */
public final class ControlClient implements AutoCloseable {
  private final SocketChannel channel;

  private ControlClient(SocketChannel channel) {
    this.channel = channel;
  }

  /** Empty if no gateway listens there. */
  public static Optional<ControlClient> connect(Path socket) {
    if (Files.notExists(socket)) {
      return Optional.empty();
    }
    try {
      return Optional.of(new ControlClient(SocketChannel.open(Wire.address(socket))));
    } catch (ConnectException e) {
      return Optional.empty();
    } catch (IOException e) {
      throw CommandException.wrongInput(
          "cannot open the control socket "
              + socket
              + ": "
              + CommandException.reason(e)
              + "; run this as the gateway's user");
    }
  }

  /** Passes the command's output on as it comes, and returns how it ended. */
  public Exit run(List<String> arguments, Shell shell) throws IOException {
    DataInputStream in = new DataInputStream(Channels.newInputStream(channel));
    try {
      ByteArrayOutputStream octets = new ByteArrayOutputStream();
      DataOutputStream request = new DataOutputStream(octets);
      request.writeInt(Wire.VERSION);
      request.writeInt(arguments.size());
      for (String argument : arguments) {
        request.writeUTF(argument);
      }
      octets.writeTo(Channels.newOutputStream(channel));
    } catch (IOException e) {
      throw hungUp();
    }
    while (true) {
      int kind;
      byte[] part;
      try {
        kind = in.readUnsignedByte();
        int number = in.readInt();
        if (kind == Wire.EXIT) {
          return Arrays.stream(Exit.values())
              .filter(exit -> exit.code() == number)
              .findFirst()
              .orElse(Exit.FAULT);
        }
        part = in.readNBytes(Math.max(0, Math.min(number, Wire.LONGEST_PART)));
      } catch (IOException e) {
        throw hungUp();
      }
      (kind == Wire.OUT ? shell.out() : shell.err()).write(part);
    }
  }

  private static CommandException hungUp() {
    return new CommandException(
        Exit.FAULT,
        "the gateway closed the connection: it has stopped, or it belongs to another user; 'sdls ep"
            + " pending' shows what was issued");
  }

  @Override
  public void close() throws IOException {
    channel.close();
  }
}
