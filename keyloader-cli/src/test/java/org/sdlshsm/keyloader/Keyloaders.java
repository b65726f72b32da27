package org.sdlshsm.keyloader;

import java.nio.file.Path;
import org.sdlshsm.cli.Cli;
import org.sdlshsm.cli.Shell;
import org.sdlshsm.testing.Program;

/** Ways to run {@code keyloader} in a test. */
final class Keyloaders {
  private Keyloaders() {}

  static Program in(Path folder) {
    return Program.inProcess(
            (in, out, err, environment, directory, arguments) ->
                Cli.run(
                    new Keyloader(), new Shell(in, out, err, environment, directory), arguments))
        .in(folder);
  }
}
