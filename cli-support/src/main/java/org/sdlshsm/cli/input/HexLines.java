package org.sdlshsm.cli.input;

import java.io.IOException;
import java.io.InputStream;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.nio.file.Path;
import org.sdlshsm.cli.CliCommand;
import org.sdlshsm.cli.CommandException;
import org.sdlshsm.cli.Shell;

/** Reads a file or standard input as lines of hex, without waiting for more than the next line. */
public final class HexLines {
  /** The longest frame, which is also the most that one packet holds. */
  private static final int LONGEST_LINE = 65536;

  private HexLines() {}

  @FunctionalInterface
  public interface Handler {
    void take(Piece line) throws IOException;
  }

  public static void read(Path file, Shell shell, Handler handler) throws IOException {
    HexSplitter lines = new HexSplitter(LONGEST_LINE);
    byte[] buffer = new byte[8192];
    try (InputStream in = open(file, shell)) {
      int count;
      do {
        count = in.read(buffer);
        lines.feed(
            ByteBuffer.wrap(buffer, 0, Math.max(0, count)),
            count < 0 ? Splitter.Flow.ENDED : Splitter.Flow.PAUSED);
        for (Piece line = lines.next(); line != null; line = lines.next()) {
          handler.take(line);
        }
      } while (count >= 0);
    }
  }

  private static InputStream open(Path file, Shell shell) {
    if (Files.isDirectory(file) && !file.equals(CliCommand.STANDARD_STREAM)) {
      throw CommandException.wrongInput(file + " is a folder; name a file that holds lines of hex");
    }
    try {
      return file.equals(CliCommand.STANDARD_STREAM) ? shell.in() : Files.newInputStream(file);
    } catch (IOException e) {
      throw CommandException.cannot("read", file, e);
    }
  }
}
