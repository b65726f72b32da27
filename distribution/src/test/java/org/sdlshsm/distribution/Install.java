package org.sdlshsm.distribution;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.DirectoryStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.PosixFilePermissions;
import java.util.List;
import java.util.Set;
import java.util.TreeSet;
import java.util.stream.Stream;
import org.sdlshsm.testing.Program;
import org.sdlshsm.testing.Ran;

/** An installed tree, run as a user who may read it but owns none of it. */
record Install(Path prefix, Path home) {
  static final Path TARGET = Program.projectRoot().resolve("distribution/target");

  /** A plain TC frame for the uplink that {@code keyloader init} writes. */
  private static final String FRAME = "202a000900c001024a16\n";

  private static final boolean ROOT = System.getProperty("user.name").equals("root");

  static Install at(Path prefix, Path folder) throws IOException {
    Path home = Files.createTempDirectory(folder, "a home");
    Files.setPosixFilePermissions(folder, PosixFilePermissions.fromString("rwxr-xr-x"));
    if (ROOT) {
      Program.external("chown", "nobody").run(home).exited(0);
    }
    return new Install(prefix, home);
  }

  static Path built(String glob) throws IOException {
    try (DirectoryStream<Path> files = Files.newDirectoryStream(TARGET, glob)) {
      return files.iterator().next();
    }
  }

  /** Every Java of version 17 or later in the usual place, and the one that runs the tests. */
  static List<Path> javas() throws IOException {
    Set<Path> homes = new TreeSet<>(Set.of(Path.of(System.getProperty("java.home")).toRealPath()));
    Path usual = Path.of("/usr/lib/jvm");
    try (Stream<Path> found = Files.isDirectory(usual) ? Files.list(usual) : Stream.empty()) {
      for (Path home : found.filter(Install::isNewEnough).toList()) {
        homes.add(home.toRealPath());
      }
    }
    return List.copyOf(homes);
  }

  private static boolean isNewEnough(Path home) {
    try (Stream<String> release = Files.lines(home.resolve("release"))) {
      return release.anyMatch(line -> line.matches("JAVA_VERSION=\"(1[7-9]|[2-9]\\d)\\b.*"));
    } catch (IOException e) {
      return false;
    }
  }

  Program command(String name) {
    String file = prefix.resolve("bin").resolve(name).toString();
    Program program =
        ROOT
            ? Program.external("runuser", "-p", "-u", "nobody", "--", file)
            : Program.external(file);
    return program.in(home).env("HOME", home).env("XDG_CACHE_HOME", "");
  }

  /** Makes a station and secures a frame, with nothing said but the count. */
  void securesAFrame(Path java) {
    Program keyloader = command("keyloader").env("JAVA_HOME", java);
    keyloader.run("init", "--generate-pin").exited(0);
    assertThat(keyloader.run("generate", 128, "--activate").exited(0).err())
        .doesNotContainIgnoringCase("warning");
    Ran ran =
        command("sdls")
            .env("JAVA_HOME", java)
            .stdin(FRAME)
            .run("apply", "--link", "uplink", "--format", "hex")
            .exited(0);
    assertThat(ran.err().strip()).isEqualTo("1 frame: 1 accepted");
    assertThat(ran.out().strip()).hasSize(FRAME.strip().length() + 2 * 22);
  }
}
