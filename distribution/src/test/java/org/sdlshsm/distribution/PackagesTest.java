package org.sdlshsm.distribution;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.stream.Stream;
import java.util.zip.ZipEntry;
import java.util.zip.ZipFile;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.sdlshsm.testing.Program;
import org.sdlshsm.testing.Ran;

class PackagesTest {
  @TempDir static Path folder;
  private static Path prefix;

  @BeforeAll
  static void unpack() throws IOException {
    prefix = Files.createDirectory(folder.resolve("a prefix"));
    Program.external("tar", "-xzpf")
        .run(Install.built("*.tar.gz"), "-C", prefix, "--strip-components=1")
        .exited(0);
  }

  @Test
  void theTarballWorksForAnOrdinaryUser() throws IOException {
    Install install = Install.at(prefix, folder);
    install.securesAFrame(Path.of(System.getProperty("java.home")));
    assertThat(install.home().resolve(".cache/sdls-hsm"))
        .isDirectoryContaining("glob:**/sdls-*.jsa");
  }

  @Test
  void everyCommandRunsWithoutAHomeAndHasItsPageAndCompletion() throws IOException {
    Install install = Install.at(prefix, folder);
    List<String> commands =
        names(prefix.resolve("bin")).stream().filter(name -> !name.equals("sdls-demo")).toList();
    assertThat(commands).contains("keyloader", "sdls");
    for (String name : commands) {
      Ran ran = install.command(name).env("HOME", "/nonexistent").run("--version").exited(0);
      assertThat(ran.out()).startsWith(name + " ");
      assertThat(ran.err()).isEmpty();
      assertThat(prefix.resolve("share/man/man1/" + name + ".1"))
          .content()
          .contains(".SS \"" + name.replace("-", "\\-") + " ");
      Program.external("bash", "-n")
          .run(prefix.resolve("share/bash-completion/completions/" + name))
          .exited(0);
    }
  }

  @Test
  void everyJarIsCreditedAndNoneIsForTests() throws IOException {
    String notice = Files.readString(prefix.resolve("share/doc/sdls-hsm/NOTICE"));
    List<String> modules = names(Program.projectRoot());
    assertThat(names(prefix.resolve("lib/sdls-hsm/jars")))
        .map(jar -> jar.replaceFirst("-\\d.*", ""))
        .doesNotContain("test-support", "distribution")
        .filteredOn(name -> !modules.contains(name))
        .isNotEmpty()
        .allSatisfy(name -> assertThat(notice).contains(name));
  }

  @Test
  void theYamcsPlugInIsThereAndYamcsIsNot() throws IOException {
    assertThat(prefix.resolve("share/sdls-hsm/sdls-yamcs.jar"))
        .hasSameBinaryContentAs(Program.projectRoot().resolve("sdls-yamcs/target/sdls-yamcs.jar"));
    assertThat(names(prefix.resolve("lib/sdls-hsm/jars"))).noneMatch(jar -> jar.contains("yamcs"));
  }

  @Test
  void theDebianPackageHoldsTheSameTreeUnderUsr() throws IOException {
    Path deb = Install.built("*.deb");
    Path root = folder.resolve("root");
    Program dpkg = Program.external("dpkg-deb");
    dpkg.run("--extract", deb, root).exited(0);
    Program.external("diff", "-r", "--no-dereference").run(prefix, root.resolve("usr")).exited(0);
    assertThat(dpkg.run("--field", deb, "Depends").exited(0).out()).contains("java17-runtime");
    assertThat(dpkg.run("--contents", deb).exited(0).out().lines())
        .allMatch(line -> line.matches("(l.{9}|drwxr-xr-x|-rwxr-xr-x|-rw-r--r--) root/root .*"));
    assertThat(root.resolve("usr/lib/systemd/system/sdls-gateway@.service")).isRegularFile();
    assertThat(
            Install.at(root.resolve("usr"), folder)
                .command("sdls")
                .env("HOME", "")
                .run("--help")
                .exited(0)
                .out())
        .contains("apply");
  }

  @Test
  void theLibraryHasItsSourcesAndTheJavadocOfItsApiAlone() throws IOException {
    assertThat(entries("sources")).contains("org/sdlshsm/Station.java");
    assertThat(entries("javadoc"))
        .contains("org/sdlshsm/Station.html", "org/sdlshsm/api/Result.html")
        .noneMatch(name -> name.contains("/engine/"));
  }

  private static List<String> entries(String classifier) throws IOException {
    Path target = Program.projectRoot().resolve("sdls-core/target");
    String name =
        names(target).stream()
            .filter(file -> file.endsWith(classifier + ".jar"))
            .findFirst()
            .orElseThrow();
    try (ZipFile jar = new ZipFile(target.resolve(name).toFile())) {
      return jar.stream().map(ZipEntry::getName).toList();
    }
  }

  private static List<String> names(Path parent) throws IOException {
    try (Stream<Path> files = Files.list(parent)) {
      return files.map(file -> file.getFileName().toString()).toList();
    }
  }
}
