package org.sdlshsm.cli;

import static org.assertj.core.api.Assertions.assertThat;

import com.google.gson.JsonObject;
import com.google.gson.JsonParser;
import java.io.ByteArrayOutputStream;
import java.io.File;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;
import org.sdlshsm.testing.Program;
import org.sdlshsm.testing.Ran;

class CliTest {
  @TempDir Path folder;
  private Program sample;

  @BeforeEach
  void program() {
    sample =
        Program.inProcess(
                (in, out, err, environment, directory, arguments) ->
                    Cli.run(
                        new Sample(), new Shell(in, out, err, environment, directory), arguments))
            .in(folder);
  }

  @Test
  void findsTheStationFileByOptionThenVariableThenDefault() throws IOException {
    for (String name : List.of("station.yaml", "variable.yaml", "option.yaml")) {
      Files.createFile(folder.resolve(name));
    }
    Program withVariable = sample.env("SDLS_CONFIG", "variable.yaml");

    assertThat(sample.run("where").out()).isEqualTo("station.yaml\n");
    assertThat(sample.env("SDLS_CONFIG", "").run("where").out()).isEqualTo("station.yaml\n");
    assertThat(withVariable.run("where").out()).isEqualTo("variable.yaml\n");
    assertThat(withVariable.run("--config", "option.yaml", "where").out())
        .isEqualTo("option.yaml\n");
    assertThat(withVariable.run("where", "--config=option.yaml").out()).isEqualTo("option.yaml\n");
  }

  @Test
  void namesWhereAMissingStationFileCameFrom() {
    assertThat(sample.run("where").exited(2).err()).contains("no station.yaml", "keyloader init");
    assertThat(sample.env("SDLS_CONFIG", "x.yaml").run("where").exited(2).err())
        .contains("$SDLS_CONFIG names", "x.yaml");
  }

  @Test
  void givesHelpAndVersionAtEveryLevel() {
    assertThat(sample.run("--help").exited(0).out()).contains("Commands:", "Exit codes");
    assertThat(sample.run("list", "-h").exited(0).out()).contains("sample list", "--json");
    assertThat(sample.run("list", "--version").exited(0).out()).matches("sample \\d+\\.\\d+.*\n");
    assertThat(sample.run().exited(2).err()).contains("Commands:");
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '"',
      value = {
        "lsit|did you mean 'list'?",
        "zzzzzz|use where, list, fail, flood",
        "list 1 --jsno|did you mean '--json'?",
        "list 9-3|runs backwards; write 3-9",
        "list 65536|use 0 to 65535",
        "list 1-|is not a Key ID",
        "list ,|no Key ID is given",
        "where --config=|the file name is empty"
      })
  void explainsAWrongCall(String call, String expected) {
    Ran ran = sample.run((Object[]) call.split(" ")).exited(2);

    assertThat(ran.err()).startsWith("error: ").contains(expected, "--help").hasLineCount(2);
    assertThat(ran.out()).isEmpty();
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "where --pin 5150",
        "where --secret=5150",
        "where 5150",
        "list 5150aabbccddeeff0011223344556677",
        "5150-aabb-ccdd-eeff-0011-2233-4455-6677"
      })
  void neverRepeatsWhatMayBeASecret(String call) {
    assertThat(sample.run((Object[]) call.split(" ")).exited(2).err()).doesNotContain("5150");
  }

  @ParameterizedTest
  @CsvSource({"input,2", "token,3"})
  void reportsAFailureInOneLineAndKeepsTheOutput(String how, int exit) {
    Ran ran = sample.run("fail", how).exited(exit);

    assertThat(ran.err()).isEqualTo("warning: mind \\u001b[2J\nerror: it broke\n");
    assertThat(ran.out()).isEqualTo("so far\n");
  }

  @Test
  void aBugIsNeverTakenForARejection() {
    assertThat(sample.run("fail", "bug").exited(3).err()).contains("report it", "Sample.java");
  }

  @Test
  void alignsATable() {
    assertThat(sample.run("list", "7-8").exited(0).out().lines())
        .containsExactly(
            "ID    NAME            CHANNELS",
            "7     a\\u009b\\u000ab  0,3/1",
            "8     a\\u009b\\u000ab  0,3/1",
            "1000  -               -");
  }

  @Test
  void jsonKeepsValuesExactlyYetHoldsNoControlCharacter() {
    String json = sample.run("list", "7", "--json").exited(0).out();
    JsonObject row = JsonParser.parseString(json).getAsJsonArray().get(0).getAsJsonObject();

    assertThat(json).doesNotContain("\u009b").contains("\"id\":7", "[0,\"3/1\"]", "\"name\":null");
    assertThat(row.get("name").getAsString()).isEqualTo("a\u009b\nb");
  }

  @Test
  void readsAndWritesKeyIdRanges() {
    KeyIds ids = KeyIds.parse("140, 128-131,0x81,010,65535");

    assertThat(ids.list()).containsExactly(10, 128, 129, 130, 131, 140, 65535);
    assertThat(ids.named()).isEqualTo("keys 10,128-131,140,65535");
  }

  @Test
  void aClosedPipeEndsQuietly() throws Exception {
    Process process = Program.java(Sample.class).builder("flood").start();
    try {
      process.getInputStream().close();

      assertThat(process.getErrorStream().readAllBytes()).isEmpty();
      assertThat(process.waitFor()).isEqualTo(141);
    } finally {
      process.destroyForcibly();
    }
  }

  @ParameterizedTest
  @ValueSource(strings = {"memory", "thread"})
  void runningOutOfMemoryInAnyThreadIsAFaultWithAFix(String how) {
    assertThat(Program.java(Sample.class, "-Xmx32m").run("fail", how).exited(3).err())
        .contains("error: Java ran out of memory", "-Xmx")
        .doesNotContain("at org.");
  }

  @Test
  void aMissingLibraryIsAFault() {
    String path =
        Stream.of(System.getProperty("java.class.path").split(File.pathSeparator))
            .filter(entry -> !entry.contains("picocli"))
            .collect(Collectors.joining(File.pathSeparator));
    assertThat(Program.java(Sample.class, "-cp", path).run("where").exited(3).err())
        .contains("picocli", "install it again");
  }

  @Test
  void anyOtherWriteErrorIsAFault() {
    OutputStream full =
        new OutputStream() {
          @Override
          public void write(int octet) throws IOException {
            throw new IOException("No space left on device");
          }
        };
    ByteArrayOutputStream err = new ByteArrayOutputStream();
    Shell shell = new Shell(InputStream.nullInputStream(), full, err, Map.of(), folder);

    assertThat(Cli.run(new Sample(), shell, "list", "1")).isEqualTo(3);
    assertThat(err.toString(StandardCharsets.UTF_8)).contains("No space left on device");
  }
}
