package org.sdlshsm.distribution;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Comparator;
import java.util.List;
import java.util.stream.Stream;
import picocli.AutoComplete;
import picocli.CommandLine;

/** Writes each command's launcher, manual pages and completions, laid out as under a prefix. */
public final class Generated {
  private final Path scripts;
  private final Path prefix;
  private final String version;

  private Generated(Path scripts, Path prefix, String version) {
    this.scripts = scripts;
    this.prefix = prefix;
    this.version = version;
  }

  /** Takes the folder of the scripts, the folder to fill, the version, and each command's class. */
  public static void main(String[] arguments) throws IOException, ClassNotFoundException {
    Generated tree = new Generated(Path.of(arguments[0]), Path.of(arguments[1]), arguments[2]);
    tree.clear();
    tree.link("sdls-demo", "demo");
    for (String name : List.of(arguments).subList(3, arguments.length)) {
      tree.add(new CommandLine(Class.forName(name)));
    }
  }

  private void clear() throws IOException {
    try (Stream<Path> paths = Files.walk(Files.createDirectories(prefix))) {
      for (Path path : paths.sorted(Comparator.reverseOrder()).toList()) {
        Files.delete(path);
      }
    }
  }

  private void add(CommandLine program) throws IOException {
    String name = program.getCommandName();
    link(name, name);
    Files.writeString(place("share/man/man1", name + ".1"), ManPage.of(program, version));
    Files.writeString(
        place("share/bash-completion/completions", name), AutoComplete.bash(name, program));
  }

  private void link(String name, String script) throws IOException {
    Files.copy(scripts.resolve(script), place("lib/sdls-hsm/scripts", script));
    Files.createSymbolicLink(place("bin", name), Path.of("../lib/sdls-hsm/scripts", script));
  }

  private Path place(String folder, String name) throws IOException {
    return Files.createDirectories(prefix.resolve(folder)).resolve(name);
  }
}
