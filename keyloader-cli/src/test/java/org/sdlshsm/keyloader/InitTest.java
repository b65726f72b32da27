package org.sdlshsm.keyloader;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.PosixFilePermissions;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;
import org.sdlshsm.testing.Program;
import org.sdlshsm.testing.Ran;

class InitTest {
  @TempDir Path folder;
  private Program keyloader;

  @BeforeEach
  void program() {
    keyloader = Keyloaders.in(folder);
  }

  @ParameterizedTest
  @CsvSource({"initiator,ground", "recipient,spacecraft"})
  void makesAStationThatWorksAtOnce(String role, String label) throws IOException {
    Path station = folder.resolve("a b/it's");
    Ran ran = keyloader.run("init", station, "--role", role).exited(0);

    Path pin = station.resolve("pin.txt");
    assertThat(Files.getPosixFilePermissions(pin))
        .isEqualTo(PosixFilePermissions.fromString("rw-------"));
    assertThat(ran.err())
        .contains("token '" + label + "'", "export SDLS_CONFIG=", "it'\\''s")
        .doesNotContain(Files.readString(pin).strip());
    assertThat(Keyloaders.in(station).run("generate", "128-129", "--activate").exited(0).err())
        .isEqualTo("Generated keys 128-129.\n");
  }

  @Test
  void usesThePinOfTheEnvironmentAndSavesItNowhere() throws IOException {
    Program withPin = keyloader.env("SDLS_PIN", "from-the-shell");
    withPin.run("init", "--label", "ops", "--config", "ops.yaml").exited(0);

    assertThat(folder.resolve("pin.txt")).doesNotExist();
    assertThat(folder.resolve("ops.yaml")).content().contains("token=ops").doesNotContain("shell");
    withPin.run("list", "--config", "ops.yaml").exited(0);
    keyloader.env("SDLS_PIN", "another").run("list", "--config", "ops.yaml").exited(3);
  }

  @ParameterizedTest
  @ValueSource(strings = {"station.yaml", "softhsm2.conf", "tokens", "pin.txt", "station.db"})
  void overwritesNothing(String name) throws IOException {
    Path precious = Files.writeString(folder.resolve(name), "precious");

    assertThat(keyloader.run("init").exited(2).err()).contains(name, "exists already");
    assertThat(precious).hasContent("precious");
    assertThat(folder.toFile().list()).containsExactly(name);
  }

  @Test
  void leavesNothingBehindWhenItFails() {
    keyloader.env("SDLS_PIN", "123").run("init", "a/b").exited(2);
    keyloader.env("SDLS_PIN", "caf\ufffd\ufffd").run("init", "a/b").exited(2);
    keyloader.run("init", "a/b", "--label", "two words").exited(2);
    keyloader.run("init", "a/#b").exited(2);
    // The last step fails, once the token has been made.
    keyloader.run("init", "--config", "a/b/" + "x".repeat(300)).exited(2);

    assertThat(folder).isEmptyDirectory();
  }

  @Test
  void namesTheLikelyCommandAndTheAllowedValues() {
    assertThat(keyloader.run("lsit").exited(2).err()).contains("did you mean 'list'?");
    assertThat(keyloader.run("init", "--role", "ground").exited(2).err())
        .contains("--role cannot be 'ground'; use initiator, recipient");
  }

  @Test
  void runsThroughTheLauncherWithNoStrayOutput() {
    Program launcher = Program.script("keyloader").in(folder);
    launcher.run("init").exited(0);

    Ran ran = launcher.run("generate", 7, "--activate", "--json").exited(0);
    assertThat(ran.err()).isEqualTo("Generated key 7.\n");
    assertThat(ran.out()).isEqualTo(keyloader.run("list", "--json").out());
  }

  /** The shell makes the name, since the tests' own locale may not spell it. */
  private Ran initInAnAccentedFolder(String locale) {
    String script =
        "d=$'M\\303\\274nchen'; mkdir $d; (cd $d; LC_ALL=$1 exec \"$0\" init >&2); echo $?;"
            + " ls | wc -l; ls $d";
    Path launcher = Program.projectRoot().resolve("scripts/keyloader");
    return Program.external("bash", "-c", script).in(folder).run(launcher, locale);
  }

  @Test
  void worksInAnAccentedFolderWithNoLocale() {
    assertThat(initInAnAccentedFolder("C").out().lines().map(String::strip))
        .startsWith("0", "1")
        .contains("station.yaml");
  }

  @Test
  void makesNothingElsewhereUnderALocaleThatCannotSpellTheFolder() {
    Ran ran = initInAnAccentedFolder("xx_XX.UTF-8");

    assertThat(ran.out().lines().map(String::strip)).containsExactly("2", "1");
    assertThat(ran.err()).contains("cannot spell the current folder");
  }
}
