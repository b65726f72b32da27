package org.sdlshsm.keyloader.ceremony;

import static java.util.Objects.requireNonNull;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.LinkOption;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.time.ZoneOffset;
import org.jspecify.annotations.Nullable;
import org.sdlshsm.cli.CliCommand;
import org.sdlshsm.cli.CommandException;
import org.sdlshsm.keys.Key;

/** Where a ceremony's record goes. It never replaces a file. */
final class RecordFile {
  private RecordFile() {}

  /** Finds out before the ceremony, since a record cannot be made afterwards. */
  static void requireWritable(@Nullable Path chosen, Path stationFile) {
    if (chosen != null
        && (chosen.equals(CliCommand.STANDARD_STREAM)
            || Files.exists(chosen, LinkOption.NOFOLLOW_LINKS))) {
      throw CommandException.wrongInput(
          "--record cannot be " + chosen + "; name a file that does not exist yet");
    }
    Path folder =
        requireNonNull((chosen == null ? stationFile : chosen).toAbsolutePath().getParent());
    if (!Files.isDirectory(folder) || !Files.isWritable(folder)) {
      throw CommandException.wrongInput(
          "the record cannot be written in "
              + folder
              + "; give --record a file in a folder that you can write to");
    }
  }

  static Path usual(Path stationFile, Key key) {
    return stationFile.resolveSibling(
        "ceremony-"
            + key.created().atOffset(ZoneOffset.UTC).toLocalDate()
            + "-key-"
            + key.id()
            + "-"
            + key.label().serial()
            + ".html");
  }

  static void write(Path file, String html) throws IOException {
    Files.writeString(
        file,
        html,
        StandardOpenOption.CREATE_NEW,
        StandardOpenOption.WRITE,
        StandardOpenOption.SYNC);
  }
}
