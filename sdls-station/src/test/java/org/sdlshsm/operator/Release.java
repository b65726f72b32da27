package org.sdlshsm.operator;

import java.nio.file.Files;
import java.nio.file.Path;
import org.sdlshsm.testing.Program;

/** The commands of the first release, built from the project's history. */
final class Release {
  /** The commit that wrote version 1 of every stored format. */
  private static final String COMMIT = "937ec67";

  private Release() {}

  static synchronized Program command(String name, End end) {
    Path source = Program.projectRoot().resolve("target/release-" + COMMIT);
    if (!Files.isDirectory(source.resolve("target/launcher"))) {
      Program.external(
              "bash",
              "-c",
              "set -o pipefail; mkdir -p \"$1\" && git archive \"$0\" | tar -xC \"$1\" &&"
                  + " \"$1/scripts/sdls\" --version")
          .in(Program.projectRoot())
          .run(COMMIT, source)
          .exited(0);
    }
    return Program.external(source.resolve("scripts").resolve(name).toString())
        .in(end.folder())
        .env("SDLS_CONFIG", end.file());
  }
}
