package org.sdlshsm.operator.files;

import java.io.FileInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.nio.ByteBuffer;
import java.nio.channels.Channels;
import java.nio.channels.ReadableByteChannel;
import java.nio.file.AccessMode;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import org.jspecify.annotations.Nullable;
import org.sdlshsm.cli.CliCommand;
import org.sdlshsm.cli.CommandException;
import org.sdlshsm.cli.Shell;
import org.sdlshsm.cli.input.Piece;
import org.sdlshsm.cli.input.Splitter;
import org.sdlshsm.frame.FrameFormat;
import org.sdlshsm.operator.split.Framing;

/** Reads frames in batches: whatever has arrived, and never waiting while some are in hand. */
final class FrameInput implements AutoCloseable {
  private static final int LARGEST_READ = 512 << 10;
  private static final int LARGEST_BATCH = 4096;

  private final String name;
  private final InputStream stream;
  private final ReadableByteChannel channel;
  private final long size;
  private final Format format;
  private final ByteBuffer buffer = ByteBuffer.allocateDirect(LARGEST_READ).flip();
  private Splitter.Flow flow = Splitter.Flow.PAUSED;
  private boolean checked;
  private boolean fedTheEnd;
  private @Nullable String doubt;
  private long octetsRead;

  private FrameInput(String name, InputStream stream, long size, Format format) {
    this.name = name;
    this.stream = stream;
    // Unlike the stream, its channel can be closed under a read that is waiting.
    this.channel = Channels.newChannel(stream);
    this.size = size;
    this.format = format;
  }

  static FrameInput open(Path file, Format format, Shell shell) {
    if (file.equals(CliCommand.STANDARD_STREAM)) {
      return new FrameInput("standard input", shell.in(), -1, format);
    }
    if (Files.isDirectory(file)) {
      throw CommandException.wrongInput(file + " is a folder; name a file of frames");
    }
    try {
      file.getFileSystem().provider().checkAccess(file, AccessMode.READ);
      long size = Files.isRegularFile(file) ? Files.size(file) : -1;
      return new FrameInput(file.toString(), new FileInputStream(file.toFile()), size, format);
    } catch (IOException e) {
      throw CommandException.cannot("read", file, e);
    }
  }

  /** The octets of a file; -1 for a stream. */
  long size() {
    return size;
  }

  long octetsRead() {
    return octetsRead;
  }

  /** Waits for the first octets, and refuses them if they are plainly in the other format. */
  void checkFormat(FrameFormat link) throws IOException {
    if (checked) {
      return;
    }
    checked = true;
    read();
    boolean startsAsFrame =
        buffer.remaining() >= 2
            && Framing.secured(link).canStartWith(buffer.get(0) & 0xff, buffer.get(1) & 0xff);
    boolean raw = format == Format.RAW;
    if (raw ? Format.looksLikeHex(buffer) : Format.looksBinary(buffer)) {
      doubt =
          name
              + (raw
                  ? " looks like hex text; add --format hex"
                  : " looks like raw frames, not hex text; use --format raw");
      if (raw != startsAsFrame) {
        throw CommandException.wrongInput(doubt);
      }
    }
  }

  /** A hint at the other format, for a run in which no frame passed. */
  Optional<String> doubt() {
    return Optional.ofNullable(doubt);
  }

  /** The next pieces, in order; none once the input has ended or the splitter is lost. */
  List<Piece> next(Splitter splitter) throws IOException {
    List<Piece> batch = new ArrayList<>();
    while (batch.size() < LARGEST_BATCH) {
      Piece piece = splitter.next();
      if (piece != null) {
        batch.add(piece);
      } else if (!batch.isEmpty() || fedTheEnd || splitter.isLost()) {
        break;
      } else {
        if (!buffer.hasRemaining() && flow != Splitter.Flow.ENDED) {
          read();
        }
        splitter.feed(buffer, flow);
        fedTheEnd = flow == Splitter.Flow.ENDED;
      }
    }
    return batch;
  }

  private void read() throws IOException {
    int count = channel.read(buffer.clear());
    octetsRead += buffer.flip().remaining();
    if (count < 0) {
      flow = Splitter.Flow.ENDED;
    } else {
      boolean ready = size >= 0 || stream.available() > 0;
      flow = ready ? Splitter.Flow.READY : Splitter.Flow.PAUSED;
    }
  }

  /** May be called from another thread, to end a read that is waiting. */
  @Override
  public void close() throws IOException {
    channel.close();
  }
}
