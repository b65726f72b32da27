package org.sdlshsm.cli;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.FileTime;
import java.nio.file.attribute.PosixFilePermissions;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;
import org.sdlshsm.testing.Program;
import org.sdlshsm.testing.Ran;

/**
 * The scripts' own logic, in a miniature checkout where Java, Maven and the package managers only
 * record their calls. The command modules' tests run the launchers for real.
 */
class ScriptsTest {
  @TempDir Path folder;
  private Path checkout;
  private Path source;
  private Program keyloader;

  @BeforeEach
  void makeCheckout() throws IOException {
    checkout = Files.createDirectories(folder.resolve("a checkout/.mvn")).getParent();
    Program.external("cp", "-R").run(Program.projectRoot().resolve("scripts"), checkout).exited(0);
    write(checkout.resolve("pom.xml"), "");
    for (String module : List.of("atn-security", "keyloader-cli", "scps-sp", "sdls-station")) {
      write(checkout.resolve(module + "/pom.xml"), "");
      source = write(checkout.resolve(module + "/src/main/A.java"), "one");
    }
    write(folder.resolve("jdk/release"), "JAVA_VERSION=\"17.0.1\"\n");
    tool("jdk/bin/javac", "");
    tool("jdk/bin/java", "echo \"pid $$\"; printf '<%s>' \"$@\"; exit 7");
    tool(
        "bin/mvn",
        """
        echo built >> "$RECORD"
        echo 'Maven talks'
        if grep -q broken sdls-station/src/main/A.java; then echo "$PWD/A.java: bad"; exit 1; fi
        sleep 0.3
        for m in atn-security keyloader-cli scps-sp sdls-station; do
          mkdir -p $m/target/dependency && touch $m/target/$m-1.jar $m/target/dependency/core-1.jar
        done
        """);
    keyloader = program(checkout.resolve("scripts/keyloader"));
  }

  @Test
  void buildsOnceAndAgainOnlyWhenTheSourceChanges() throws IOException {
    Ran first = keyloader.run("a b", "").exited(7);
    assertThat(first.out()).endsWith("<a b><>").doesNotContain("Building", "Maven");
    assertThat(first.err()).contains("Building");
    assertThat(keyloader.run().err()).isEmpty();
    assertThat(record()).hasSize(1);

    FileTime before = Files.getLastModifiedTime(source);
    Files.setLastModifiedTime(write(source, "two"), before);
    keyloader.run().exited(7);
    Files.delete(source);
    keyloader.run().exited(7);
    assertThat(record()).hasSize(3);
  }

  @Test
  void runsThroughLinksAndBecomesJava() throws Exception {
    Files.createSymbolicLink(folder.resolve("first"), Path.of("a checkout/scripts/sdls"));
    Path link = Files.createSymbolicLink(folder.resolve("bin/second"), Path.of("../first"));
    Process process = program(link).builder().start();

    assertThat(new String(process.getInputStream().readAllBytes(), StandardCharsets.UTF_8))
        .startsWith("pid " + process.pid() + "\n")
        .contains("<-jar>", "/sdls-station-1.jar>");
    assertThat(process.waitFor()).isEqualTo(7);
  }

  @Test
  void twoAtOnceShareOneBuildAfterADeadBuildersLock() throws Exception {
    Process dead = new ProcessBuilder("true").start();
    dead.waitFor();
    Path lock = Files.createDirectories(checkout.resolve("target/launcher")).resolve("lock");
    Files.createSymbolicLink(lock, Path.of(Long.toString(dead.pid())));

    CompletableFuture<Ran> first = CompletableFuture.supplyAsync(keyloader::run);
    while (!first.isDone() && !Files.exists(folder.resolve("record"))) {
      Thread.sleep(10);
    }
    keyloader.run().exited(7);
    first.get().exited(7);
    assertThat(record()).hasSize(1);
  }

  @Test
  void aFailedBuildRunsNoOlderOne() throws IOException {
    keyloader.run().exited(7);
    write(source, "broken");

    Ran ran = keyloader.run().exited(3);
    assertThat(ran.out()).isEmpty();
    assertThat(ran.err()).contains("a checkout/A.java: bad", "the build failed");
  }

  @ParameterizedTest
  @ValueSource(strings = {"sdls", "keyloader", "scps-sp", "atn-security"})
  void aLauncherThatLacksItsLibraryIsAFault(String name) throws IOException {
    Files.delete(checkout.resolve("scripts/lib/launch.sh"));
    assertThat(program(checkout.resolve("scripts/" + name)).run().exited(3).out()).isEmpty();
  }

  @ParameterizedTest
  @CsvSource({"apt-get,softhsm2", "dnf,softhsm", "brew,softhsm"})
  void installsOnlyWhatIsMissing(String manager, String name) throws IOException {
    tool("bin/sudo", "\"$@\"");
    tool("bin/env", "shift; \"$@\"");
    tool("bin/" + manager, "echo \"$*\" >> \"$RECORD\"; /bin/cp \"$0\" \"${0%/*}/softhsm2-util\"");

    assertThat(install().exited(0).err()).contains("Missing: softhsm.", manager + " install");
    assertThat(record()).last().asString().startsWith("install").endsWith(" " + name);
    assertThat(install().exited(0).err()).isEmpty();
  }

  @Test
  void saysWhatToInstallWhereThereIsNoPackageManager() {
    assertThat(install().exited(3).err()).contains("missing: softhsm", "by hand");
  }

  /** Only the stand-ins are on the path, so nothing is really installed. */
  private Ran install() {
    return program(Path.of("/bin/bash"))
        .env("PATH", folder.resolve("bin"))
        .run(
            "-euc",
            "source \"$0\"; install_missing jdk maven softhsm",
            checkout.resolve("scripts/lib/common.sh"));
  }

  private Program program(Path file) {
    return Program.external(file.toString())
        .in(folder)
        .env("JAVA_HOME", folder.resolve("jdk"))
        .env("PATH", folder.resolve("bin") + ":" + System.getenv("PATH"))
        .env("RECORD", folder.resolve("record"));
  }

  private List<String> record() throws IOException {
    return Files.readAllLines(folder.resolve("record"));
  }

  private void tool(String name, String body) throws IOException {
    Files.setPosixFilePermissions(
        write(folder.resolve(name), "#!/bin/sh\n" + body + "\n"),
        PosixFilePermissions.fromString("rwx------"));
  }

  private static Path write(Path file, String text) throws IOException {
    Files.createDirectories(file.getParent());
    return Files.writeString(file, text);
  }
}
