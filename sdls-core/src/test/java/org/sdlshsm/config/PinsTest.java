package org.sdlshsm.config;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.nio.charset.Charset;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;
import org.sdlshsm.api.ConfigurationException;
import org.sdlshsm.hsm.token.TokenInfo;

class PinsTest {
  private static final TokenInfo TOKEN = new TokenInfo("ground", "", "", "", false);
  private static final TokenInfo WITH_PAD = new TokenInfo("ground", "", "", "", true);
  private static final Map<String, String> ENVIRONMENT =
      Map.of("SDLS_PIN", "usual", "OTHER", "other");

  @TempDir Path folder;

  private String pin(String source) {
    return new String(new Pins(source, folder, ENVIRONMENT).pin(TOKEN));
  }

  @Test
  void sourceComesBeforeTheVariableAndThatBeforeThePad() throws IOException {
    Path file = Files.writeString(folder.resolve("pin.txt"), "filed\n");
    assertThat(
            Stream.of(
                    "file:pin.txt",
                    "pin.txt",
                    "file:" + file,
                    "file://" + file,
                    "file://localhost" + file)
                .map(this::pin))
        .containsOnly("filed");
    assertThat(pin("env:OTHER")).isEqualTo("other");
    assertThat(new Pins(null, folder, ENVIRONMENT).pin(WITH_PAD)).isEqualTo("usual".toCharArray());
    assertThat(new Pins(null, folder, Map.of("SDLS_PIN", "")).pin(WITH_PAD)).isNull();
  }

  @ParameterizedTest
  @ValueSource(strings = {"UTF-8", "UTF-16LE", "UTF-16BE"})
  void pinIsTheFilesFirstLineWithItsSpaces(String charset) throws IOException {
    for (String text : List.of(" pä ss ", " pä ss \r\nmore", "\uFEFF pä ss \n")) {
      Files.writeString(folder.resolve("pin.txt"), text, Charset.forName(charset));
      assertThat(pin("file:pin.txt")).isEqualTo(" pä ss ");
    }
  }

  /** A misread PIN would spend one of the token's few tries. */
  @Test
  void pinInACodePageIsNotTried() throws IOException {
    Files.writeString(folder.resolve("pin.txt"), "pässword", StandardCharsets.ISO_8859_1);
    assertThatThrownBy(() -> pin("file:pin.txt")).hasMessageContaining("save the file as UTF-8");
  }

  @ParameterizedTest
  @CsvSource({
    "hunter2, names no file",
    "env:hunter2, is not set",
    "file:absent, the PIN file does not exist",
    "file:empty, the first line is empty",
    "file:long, at most 4096 octets",
    "file:., cannot be read",
  })
  void missingPinIsExplainedAndNeverFallsBack(String source, String message) throws IOException {
    Files.writeString(folder.resolve("empty"), "\nhunter2");
    Files.writeString(folder.resolve("long"), "hunter2".repeat(600));
    assertThatThrownBy(() -> pin(source))
        .isInstanceOf(ConfigurationException.class)
        .hasMessageContaining(message)
        .hasMessageNotContaining("hunter2");
  }

  @Test
  void aTypedLinePastTheLimitIsRefusedAndNotCutShort() throws IOException {
    InputStream typed =
        new ByteArrayInputStream(
            ("x".repeat(2000) + "\n" + "y".repeat(1024) + "\n").getBytes(UTF_8));
    assertThatThrownBy(() -> Terminal.readLine(typed)).hasMessageContaining("more than 1024");
    assertThat(Terminal.readLine(typed)).hasSize(1024).containsOnly('y');
  }
}
