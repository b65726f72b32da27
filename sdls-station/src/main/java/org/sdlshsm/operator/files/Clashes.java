package org.sdlshsm.operator.files;

import java.io.FileInputStream;
import java.io.FileOutputStream;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import org.sdlshsm.cli.CliCommand;
import org.sdlshsm.cli.CommandException;
import org.sdlshsm.cli.Shell;
import org.sdlshsm.config.StationConfig;

/** Refuses to write over a file that the same run needs. */
final class Clashes {
  private final Shell shell;
  private final Map<Path, String> taken = new LinkedHashMap<>();

  Clashes(Shell shell, Path stationFile, StationConfig config, Path input) {
    this.shell = shell;
    taken.put(stationFile, "the station file");
    for (String suffix : List.of("", "-wal", "-shm", "-journal")) {
      config.store().file().ifPresent(store -> taken.put(Path.of(store + suffix), "the store"));
    }
    if (!input.equals(CliCommand.STANDARD_STREAM)) {
      taken.put(input, "the input");
    } else if (shell.in() instanceof FileInputStream) {
      taken.put(Path.of("/dev/stdin"), "the input");
    }
  }

  /** Claims a file to write, as {@code role}. */
  void claim(Path named, String role) {
    boolean standard = named.equals(CliCommand.STANDARD_STREAM);
    if (standard && !(shell.out() instanceof FileOutputStream)) {
      return;
    }
    Path file = standard ? Path.of("/dev/stdout") : named;
    taken.forEach(
        (other, use) -> {
          if (isSameFile(file, other)) {
            throw CommandException.wrongInput(
                (standard ? "standard output" : named)
                    + " is "
                    + use
                    + ", so it cannot be "
                    + role
                    + " too; name another file");
          }
        });
    taken.put(file, role);
  }

  private static boolean isSameFile(Path one, Path other) {
    try {
      if (Files.exists(one)) {
        // A terminal or /dev/null can serve twice.
        return Files.isRegularFile(one) && Files.exists(other) && Files.isSameFile(one, other);
      }
      return whenMade(one).equals(whenMade(other));
    } catch (IOException e) {
      // One is in a folder that cannot be reached, which opening it will report.
      return false;
    }
  }

  private static Path whenMade(Path file) throws IOException {
    Path whole = file.toAbsolutePath();
    Path folder = whole.getParent();
    return folder == null ? whole : folder.toRealPath().resolve(whole.getFileName());
  }
}
