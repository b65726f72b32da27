package org.sdlshsm.operator.files;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.ByteBuffer;
import java.nio.channels.Channels;
import java.nio.channels.FileChannel;
import java.nio.channels.WritableByteChannel;
import java.nio.file.Files;
import java.nio.file.LinkOption;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import org.sdlshsm.cli.CliCommand;
import org.sdlshsm.cli.CommandException;
import org.sdlshsm.cli.Exit;
import org.sdlshsm.cli.Shell;

/** A buffered file or stream. Until {@link #begin}, closing it leaves everything as it was. */
final class Destination implements AutoCloseable {
  private static final int BUFFER = 512 << 10;

  private final Path file;
  private final WritableByteChannel channel;
  private final boolean created;
  private final ByteBuffer buffer = ByteBuffer.allocateDirect(BUFFER);
  private volatile boolean begun;

  private Destination(Path file, WritableByteChannel channel, boolean created) {
    this.file = file;
    this.channel = channel;
    this.created = created;
  }

  static Destination open(Path file, Shell shell) {
    if (file.equals(CliCommand.STANDARD_STREAM)) {
      return new Destination(file, Channels.newChannel(shell.out()), false);
    }
    try {
      boolean created = Files.notExists(file, LinkOption.NOFOLLOW_LINKS);
      return new Destination(
          file,
          FileChannel.open(file, StandardOpenOption.CREATE, StandardOpenOption.WRITE),
          created);
    } catch (IOException e) {
      throw CommandException.cannot("write", file, e);
    }
  }

  /** Drops what the file held. */
  void begin() throws IOException {
    begun = true;
    if (!isStandard() && Files.isRegularFile(file)) {
      ((FileChannel) channel).truncate(0);
    }
  }

  boolean hasRoomFor(int octets) {
    return buffer.remaining() >= octets;
  }

  /** Buffers octets, for which there must be room. */
  void put(byte[] octets, int length) {
    buffer.put(octets, 0, length);
  }

  /** Hands all that is buffered to the operating system. What fails is not tried again. */
  void flush() {
    try {
      for (buffer.flip(); buffer.hasRemaining(); ) {
        channel.write(buffer);
      }
    } catch (IOException e) {
      if (!isStandard() && Files.isRegularFile(file) && channel.isOpen()) {
        throw new CommandException(
            Exit.FAULT,
            "cannot write "
                + file
                + ": "
                + CommandException.reason(e)
                + "; its end may be cut off");
      }
      throw new UncheckedIOException(e);
    } finally {
      buffer.clear();
    }
  }

  /** Ends a write that is waiting in another thread. */
  void abort() throws IOException {
    channel.close();
  }

  private boolean isStandard() {
    return file.equals(CliCommand.STANDARD_STREAM);
  }

  @Override
  public void close() throws IOException {
    if (!isStandard()) {
      channel.close();
    }
    if (created && !begun) {
      Files.deleteIfExists(file);
    }
  }
}
