package org.sdlshsm.distribution;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.sdlshsm.testing.Folders;
import org.sdlshsm.testing.Program;
import org.sdlshsm.testing.Ran;

/** What a user does with a clone. Each test builds the project anew. */
@Tag("long")
class FromACloneTest {
  @TempDir Path folder;

  @Test
  void anInstallWorksAndRunsTheDemoOnceTheCloneIsGone() throws IOException {
    Path clone = copyOfTheProject("a clone");
    Path prefix = folder.resolve("a prefix");
    Path stale =
        Files.createDirectories(prefix.resolve("lib/sdls-hsm/jars")).resolve("sdls-core-0.0.jar");
    Files.createFile(stale);

    Program.external("bash", "-c", "umask 077; scripts/install --prefix \"$0\"")
        .in(clone)
        .run(prefix)
        .exited(0);
    Folders.delete(clone);

    assertThat(stale).doesNotExist();
    for (Path java : Install.javas()) {
      Install install = Install.at(prefix, folder);
      install.securesAFrame(java);
      Ran demo = install.command("sdls-demo").env("JAVA_HOME", java).run("demo").exited(0);
      assertThat(demo.out()).contains("Every step came out").doesNotContain("WARNING");
    }
  }

  @Test
  void anotherFolderTimeZoneAndUmaskGiveTheSameOctets() throws IOException {
    Path one = copyOfTheProject("one");
    Path other = copyOfTheProject("the other");
    String build = "mvn -B -q -Dmaven.test.skip -pl distribution -am package";
    Program.external("bash", "-c", "umask 022; TZ=UTC " + build).in(one).run().exited(0);
    Program.external("bash", "-c", "umask 002; TZ=Asia/Tokyo " + build).in(other).run().exited(0);

    try (Stream<Path> files = Files.walk(one, 3)) {
      assertThat(files.filter(file -> file.toString().matches(".*/target/[^/]*\\.(jar|gz|deb)")))
          .hasSizeGreaterThan(10)
          .allSatisfy(
              file ->
                  assertThat(Files.mismatch(file, other.resolve(one.relativize(file))))
                      .as("%s", file)
                      .isEqualTo(-1));
    }
  }

  @Test
  void aSeparateProjectUsesTheLibraryAsTheManualSays() throws IOException {
    // A version of its own keeps this build apart from any that the user has installed.
    Path clone = copyOfTheProject("clone");
    String dependency = block("xml");
    String version = dependency.replaceFirst("(?s).*<version>(.*)</version>.*", "$1");
    String trial = version + "-trial";
    try (Stream<Path> files = Files.walk(clone, 2)) {
      for (Path pom : files.filter(file -> file.endsWith("pom.xml")).toList()) {
        Files.writeString(
            pom, Files.readString(pom).replace(">" + version + "<", ">" + trial + "<"));
      }
    }
    Program.external("bash", "-c", block("sh")).in(clone).run().exited(0);

    Path project = folder.resolve("mission");
    Files.writeString(
        Files.createDirectories(project.resolve("src/main/java")).resolve("Example.java"),
        block("java"));
    Files.writeString(
        project.resolve("pom.xml"),
        """
        <project>
          <modelVersion>4.0.0</modelVersion>
          <groupId>example</groupId><artifactId>mission</artifactId><version>1</version>
          <properties><maven.compiler.release>17</maven.compiler.release></properties>
          <dependencies>%s</dependencies>
          <build><plugins>
            <plugin><artifactId>maven-resources-plugin</artifactId><version>3.5.0</version></plugin>
            <plugin><artifactId>maven-compiler-plugin</artifactId><version>3.16.0</version></plugin>
            <plugin><artifactId>maven-dependency-plugin</artifactId><version>3.11.0</version></plugin>
          </plugins></build>
        </project>
        """
            .formatted(dependency.replace(version, trial)));
    Program.external("mvn", "-B", "-q", "compile", "dependency:copy-dependencies")
        .in(project)
        .run()
        .exited(0);

    Program.external("softhsm-config/setup").in(Program.projectRoot()).run(folder).exited(0);
    Path keys =
        Files.writeString(
            folder.resolve("keys.csv"), "id,type,key\n128,aes," + "0123456789abcdef".repeat(4));
    Path ground = folder.resolve("ground/station.yaml");
    Path spacecraft = folder.resolve("spacecraft/station.yaml");
    for (Path station : List.of(ground, spacecraft)) {
      Program.script("keyloader").run("--config", station, "import", keys, "--activate").exited(0);
    }
    Path java = Path.of(System.getProperty("java.home"), "bin", "java");
    Ran ran =
        Program.external(java.toString(), "-cp", "target/classes:target/dependency/*", "Example")
            .in(project)
            .run(ground, spacecraft);
    assertThat(ran.exited(0).out()).isEqualTo(block("text"));
  }

  private static String block(String language) throws IOException {
    String page = Files.readString(Program.projectRoot().resolve("docs/library.md"));
    return Pattern.compile("(?s)```" + language + "\n(.*?)```")
        .matcher(page)
        .results()
        .findFirst()
        .orElseThrow()
        .group(1);
  }

  private Path copyOfTheProject(String name) throws IOException {
    Path copy = Files.createDirectory(folder.resolve(name));
    Program.external(
            "bash", "-c", "tar -cf - --exclude=target --exclude=.git . | tar -xf - -C \"$0\"")
        .in(Program.projectRoot())
        .run(copy)
        .exited(0);
    return copy;
  }
}
