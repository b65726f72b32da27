package org.sdlshsm;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.PrintStream;
import java.net.URL;
import java.net.URLClassLoader;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.regex.Pattern;
import javax.tools.ToolProvider;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import org.sdlshsm.api.Overhead;
import org.sdlshsm.config.StationConfig;
import org.sdlshsm.config.StationFile;
import org.sdlshsm.testing.Octets;
import org.sdlshsm.testing.Program;
import org.sdlshsm.testing.TestTokens;
import org.sdlshsm.testing.TokenKind;

/** Runs the manual's examples, as its pages have them. */
class ManualTest {
  @TempDir Path folder;

  @ParameterizedTest
  @ValueSource(strings = {"configuration.md", "gateway.md"})
  void stationFilesLoadWithoutAWarning(String page) throws IOException {
    List<String> examples = blocks(page, "yaml");
    assertThat(examples).isNotEmpty();
    for (String example : examples) {
      StationConfig config =
          StationFile.read(Files.writeString(folder.resolve("station.yaml"), example), Map.of());
      assertThat(config.links()).isNotEmpty();
      assertThat(config.warnings()).isEmpty();
    }
  }

  @Test
  void libraryExamplesCompileAndRun() throws Exception {
    TestTokens tokens = TestTokens.create(TokenKind.SOFTHSM, folder, "ground", "spacecraft");
    Bench ground = end(tokens, "ground", "send");
    Bench spacecraft = end(tokens, "spacecraft", "receive");
    for (String source : blocks("library.md", "java")) {
      compile(source);
    }
    PrintStream usual = System.out;
    ByteArrayOutputStream out = new ByteArrayOutputStream();
    System.setOut(new PrintStream(out, true, StandardCharsets.UTF_8));
    try (URLClassLoader loader = new URLClassLoader(new URL[] {folder.toUri().toURL()})) {
      Object arguments = new String[] {ground.file().toString(), spacecraft.file().toString()};
      loader.loadClass("Example").getMethod("main", String[].class).invoke(null, arguments);
      Object built =
          loader
              .loadClass("Ground")
              .getMethod("open", Path.class, Path.class, char[].class)
              .invoke(null, tokens.softHsmConf(), ground.store(), TestTokens.PIN.toCharArray());
      try (Station station = (Station) built) {
        assertThat(station.link("uplink").overhead(0)).hasValue(new Overhead(6, 16));
      }
    } finally {
      System.setOut(usual);
    }
    assertThat(blocks("library.md", "text")).containsExactly(out.toString(StandardCharsets.UTF_8));
  }

  private static Bench end(TestTokens tokens, String label, String direction) {
    return new Bench(tokens, label)
        .configure(
            "links: {uplink: {protocol: tc, scid: 42, segment-header: true, direction: "
                + direction
                + ", security-associations: [{spi: 1, key: 128, channels: [0]}]}}")
        .load(Bench.aes(128, Octets.random(new Random(1), 32)));
  }

  private void compile(String source) throws IOException {
    String name = source.replaceFirst("(?s).*?public class (\\w+).*", "$1");
    Path file = Files.writeString(folder.resolve(name + ".java"), source);
    ByteArrayOutputStream said = new ByteArrayOutputStream();
    int exit =
        ToolProvider.getSystemJavaCompiler()
            .run(
                null,
                said,
                said,
                "-proc:none",
                "-cp",
                System.getProperty("java.class.path"),
                file.toString());
    assertThat(exit).as("%s", said).isZero();
  }

  private static List<String> blocks(String page, String language) throws IOException {
    return Pattern.compile("(?s)```" + language + "\n(.*?)```")
        .matcher(Files.readString(Program.projectRoot().resolve("docs").resolve(page)))
        .results()
        .map(block -> block.group(1))
        .toList();
  }
}
