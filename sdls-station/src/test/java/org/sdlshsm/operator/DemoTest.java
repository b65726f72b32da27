package org.sdlshsm.operator;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.sdlshsm.testing.Program;
import org.sdlshsm.testing.Ran;

class DemoTest {
  @TempDir Path folder;

  @Test
  @Tag("long")
  void runsFromAnyFolderAndShowsEachRefusal() throws IOException {
    Path place = Files.createDirectory(folder.resolve("a b"));

    Ran ran =
        Program.script("demo").in(place).env("SDLS_CONFIG", "elsewhere.yaml").run("it's here");

    assertThat(ran.exited(0).out())
        .contains(
            "3 accepted",
            "1 bad-mac",
            "1 replay",
            "CKR_ATTRIBUTE_SENSITIVE",
            "key 131 is verified",
            "The two ends agree",
            "Rotated link 'downlink'",
            "Nothing was lost",
            "Every step came out");
    Path made = place.resolve("it's here");
    assertThat(ran.out() + ran.err())
        .doesNotContain(Files.readString(made.resolve("ground/pin.txt")).strip());
    assertThat(made.resolve("keys.csv")).doesNotExist();
    assertThat(Program.script("demo").run(made).exited(2).err()).contains("new or empty");
  }

  @Test
  void failsWhenAnOutcomeIsWrong() {
    String library = "source scripts/lib/common.sh; source scripts/lib/demo.sh; ";
    for (String step : List.of("run false", "refused true", "run 'echo a'; expect b")) {
      Ran ran = Program.external("bash", "-c", library + step).in(Program.projectRoot()).run();
      assertThat(ran.exited(1).err()).contains("the demo failed");
    }
  }
}
