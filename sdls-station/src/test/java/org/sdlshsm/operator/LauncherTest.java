package org.sdlshsm.operator;

import static java.nio.charset.StandardCharsets.US_ASCII;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.BufferedReader;
import java.io.IOException;
import java.io.InputStreamReader;
import java.nio.file.Path;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.sdlshsm.testing.Program;
import org.sdlshsm.testing.Ran;

/** No failure of Java itself may pass for a rejected frame, or put text among the frames. */
class LauncherTest {
  @TempDir Path folder;

  @ParameterizedTest
  @CsvSource({
    "SDLS_JAVA_OPTS, -Xmx1k",
    "SDLS_JAVA_OPTS, --add-modules=no.such.module",
    "JAVA_TOOL_OPTIONS, -XX:+UseParallelGC",
    "JAVA_TOOL_OPTIONS, -javaagent:missing.jar"
  })
  void aJavaThatCannotStartIsAFault(String variable, String options) {
    Program sdls = Program.script("sdls").in(folder);
    sdls.run("--version").exited(0);
    Ran ran = sdls.env(variable, options).run("--version").exited(3);
    assertThat(ran.out()).isEmpty();
    assertThat(ran.err()).contains("cannot start", variable);
  }

  @Test
  void aCrashEndsByASignalAndAddsNothingToTheFrames() throws IOException, InterruptedException {
    End sender = End.Pair.create(folder).sender();
    Process process =
        Program.script("sdls")
            .in(folder)
            .env("SDLS_CONFIG", sender.file())
            .builder("apply", "--link", "l", "--format", "hex")
            .redirectError(folder.resolve("err").toFile())
            .start();
    try (BufferedReader out =
        new BufferedReader(new InputStreamReader(process.getInputStream(), US_ASCII))) {
      process.getOutputStream().write(Frames.lines(Frames.tc(1)).getBytes(US_ASCII));
      process.getOutputStream().flush();
      assertThat(out.readLine()).hasSize(2 * End.SECURED);

      Program.external("bash", "-c", "kill -SEGV $0").run(process.pid()).exited(0);

      assertThat(out.readLine()).isNull();
      assertThat(process.waitFor()).isEqualTo(134);
      assertThat(folder).isDirectoryNotContaining("glob:**/{core,hs_err}*");
    } finally {
      process.destroyForcibly();
    }
  }
}
