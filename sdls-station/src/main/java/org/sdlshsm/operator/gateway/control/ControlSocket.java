package org.sdlshsm.operator.gateway.control;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.DataInputStream;
import java.io.DataOutputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.net.StandardProtocolFamily;
import java.nio.ByteBuffer;
import java.nio.channels.Channels;
import java.nio.channels.ServerSocketChannel;
import java.nio.channels.SocketChannel;
import java.nio.file.Files;
import java.nio.file.LinkOption;
import java.nio.file.Path;
import java.nio.file.attribute.PosixFilePermissions;
import java.nio.file.attribute.UserPrincipal;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.Semaphore;
import java.util.function.BooleanSupplier;
import org.sdlshsm.api.ConfigurationException;
import org.sdlshsm.cli.CommandException;
import org.sdlshsm.cli.Exit;
import org.sdlshsm.cli.Shell;
import org.sdlshsm.operator.gateway.net.Events;
import org.sdlshsm.operator.gateway.net.Lifetime;

/**
 * Takes commands from the gateway's own user. The file's mode keeps others out, and each peer's
 * credentials are checked too, since a socket exists a moment before its mode can be set.
 */
public final class ControlSocket implements AutoCloseable {
  private static final int MOST_CLIENTS = 16;
  private static final int FILE_TYPE = 0170000;
  private static final int SOCKET = 0140000;

  /** Runs a command, and returns its exit code. */
  @FunctionalInterface
  public interface Handler {
    /** {@code wanted} turns false when the client or the gateway has gone. */
    int run(List<String> arguments, Shell shell, BooleanSupplier wanted);
  }

  private final Path path;
  private final Handler handler;
  private final Events events;
  private final Lifetime life = new Lifetime();
  private final Semaphore places = new Semaphore(MOST_CLIENTS);

  private ControlSocket(Path path, Handler handler, Events events) {
    this.path = path;
    this.handler = handler;
    this.events = events;
  }

  public static ControlSocket open(Path path, Handler handler, Events events) {
    ControlSocket control = new ControlSocket(path, handler, events);
    try {
      removeStale(path);
      ServerSocketChannel server =
          control.life.own(ServerSocketChannel.open(StandardProtocolFamily.UNIX));
      server.bind(Wire.address(path));
      Files.setPosixFilePermissions(path, PosixFilePermissions.fromString("rw-------"));
      UserPrincipal owner = Files.getOwner(path, LinkOption.NOFOLLOW_LINKS);
      control.life.start("sdls-control", () -> control.accept(server, owner));
      return control;
    } catch (IOException e) {
      control.life.close();
      throw new ConfigurationException(
          "cannot make the control socket "
              + path
              + ": "
              + CommandException.reason(e)
              + "; set gateway.control-socket to a short path of this station's own, in a folder"
              + " that this user can write");
    }
  }

  /** Removes the socket that a crash has left, and nothing else. */
  private static void removeStale(Path path) throws IOException {
    if (Files.notExists(path, LinkOption.NOFOLLOW_LINKS)) {
      return;
    }
    int mode = (int) Files.getAttribute(path, "unix:mode", LinkOption.NOFOLLOW_LINKS);
    if ((mode & FILE_TYPE) != SOCKET) {
      throw new IOException("something else has that name");
    }
    Optional<ControlClient> live = ControlClient.connect(path);
    if (live.isPresent()) {
      live.get().close();
      throw new IOException("another gateway listens there");
    }
    Files.delete(path);
  }

  private void accept(ServerSocketChannel server, UserPrincipal owner) {
    while (!life.isOver()) {
      try {
        SocketChannel client = life.own(server.accept());
        if (admits(client, owner)) {
          life.start("sdls-control", () -> serve(client));
        } else {
          life.drop(client);
        }
      } catch (IOException e) {
        if (life.pause(Duration.ofMillis(100))) {
          events.fault("cannot take a connection on " + path + ": " + CommandException.reason(e));
        }
      }
    }
  }

  private boolean admits(SocketChannel client, UserPrincipal owner) throws IOException {
    UserPrincipal peer = Wire.peer(client);
    if (!peer.equals(owner)) {
      events.fault("the control socket turned user " + peer.getName() + " away");
      return false;
    }
    return places.tryAcquire();
  }

  private void serve(SocketChannel client) {
    DataOutputStream out = new DataOutputStream(Channels.newOutputStream(client));
    try {
      int exit = run(client, out);
      out.writeByte(Wire.EXIT);
      out.writeInt(exit);
    } catch (IOException e) {
      // The client has gone, and nobody is left to tell.
    } finally {
      life.drop(client);
      places.release();
    }
  }

  private int run(SocketChannel client, DataOutputStream out) throws IOException {
    Shell shell =
        new Shell(
            InputStream.nullInputStream(),
            new Parts(out, Wire.OUT),
            new Parts(out, Wire.ERR),
            Map.of(),
            Path.of(""));
    DataInputStream in = new DataInputStream(Channels.newInputStream(client));
    int count = in.readInt() == Wire.VERSION ? in.readInt() : -1;
    if (count < 0 || count > Wire.MOST_ARGUMENTS) {
      String problem = "the gateway cannot read this request; use its own version of sdls";
      shell.err().write(("error: " + problem + "\n").getBytes(UTF_8));
      return Exit.WRONG_INPUT.code();
    }
    List<String> arguments = new ArrayList<>();
    while (arguments.size() < count) {
      arguments.add(in.readUTF());
    }
    life.start("sdls-control", () -> awaitHangUp(client));
    return handler.run(arguments, shell, client::isOpen);
  }

  private void awaitHangUp(SocketChannel client) {
    try {
      client.read(ByteBuffer.allocate(1));
    } catch (IOException e) {
      // That is a hang-up too.
    }
    life.drop(client);
  }

  /** One of the command's two output streams. */
  private static final class Parts extends OutputStream {
    private final DataOutputStream out;
    private final int kind;

    Parts(DataOutputStream out, int kind) {
      this.out = out;
      this.kind = kind;
    }

    @Override
    public void write(int octet) throws IOException {
      write(new byte[] {(byte) octet}, 0, 1);
    }

    @Override
    public void write(byte[] octets, int offset, int length) throws IOException {
      for (int at = 0; at < length; at += Wire.LONGEST_PART) {
        int size = Math.min(Wire.LONGEST_PART, length - at);
        out.writeByte(kind);
        out.writeInt(size);
        out.write(octets, offset + at, size);
      }
    }
  }

  /** Cancels the commands that run, and gives them a moment to end. */
  @Override
  public void close() {
    try {
      // First, since another gateway may take the name once nobody listens.
      Files.deleteIfExists(path);
    } catch (IOException e) {
      events.fault("cannot remove " + path + ": " + CommandException.reason(e));
    }
    life.close();
  }

  /** Waits a while for the cancelled commands. */
  public void join() {
    life.join();
  }
}
