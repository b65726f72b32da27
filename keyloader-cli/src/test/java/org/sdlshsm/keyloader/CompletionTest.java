package org.sdlshsm.keyloader;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.sdlshsm.testing.Program;
import org.sdlshsm.testing.Ran;

class CompletionTest {
  @TempDir Path folder;

  @ParameterizedTest
  @CsvSource({"tra, transport-key", "load --comp, --components", "load --type m, master"})
  void bashCompletesCommandsOptionsAndValues(String typed, String offered) throws IOException {
    Files.write(
        folder.resolve("script"), Keyloaders.in(folder).run("completion").exited(0).octets());
    String pressTab =
        """
        source ./script
        COMP_LINE="keyloader $0"; COMP_WORDS=($COMP_LINE); COMP_CWORD=$((${#COMP_WORDS[@]} - 1))
        _complete_keyloader
        echo "${COMPREPLY[*]}"
        """;

    Ran ran = Program.external("bash", "-c", pressTab, typed).in(folder).run().exited(0);

    assertThat(ran.out().strip()).isEqualTo(offered);
  }
}
