package org.sdlshsm.yamcs;

import java.io.File;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;
import java.util.stream.Stream;
import org.sdlshsm.testing.Program;

/** What the build has made: the plug-in's one jar, and the jars that Yamcs itself comes with. */
final class PluginJar {
  private static final Path TARGET = Program.projectRoot().resolve("sdls-yamcs/target");

  static final Path FILE = TARGET.resolve("sdls-yamcs.jar");

  private PluginJar() {}

  static List<Path> yamcsJars() throws IOException {
    String[] alone =
        Files.readString(TARGET.resolve("yamcs-class-path.txt")).split(File.pathSeparator);
    try (Stream<Path> older = Files.list(TARGET.resolve("yamcs-versions"))) {
      return Stream.concat(Arrays.stream(alone).map(Path::of), older).toList();
    }
  }
}
