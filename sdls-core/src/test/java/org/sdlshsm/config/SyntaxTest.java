package org.sdlshsm.config;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.nio.charset.Charset;
import java.nio.charset.StandardCharsets;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import org.sdlshsm.api.ConfigurationException;
import org.sdlshsm.api.Direction;
import org.sdlshsm.frame.Channel;
import org.sdlshsm.sa.SaDefinition;

/** Station files as people and programs save them, and files past the limits. */
@Timeout(value = 60, threadMode = Timeout.ThreadMode.SEPARATE_THREAD)
class SyntaxTest {
  private static final String CLEAN =
      "# Kiruna, 67°N\n" + Sample.link("tm", "", "first-iv: 0010").replace("  l:", "  länk:");

  private Sample sample;

  @BeforeEach
  void start(@TempDir Path folder) {
    sample = new Sample(folder);
  }

  @ParameterizedTest
  @ValueSource(strings = {"UTF-8", "UTF-16LE", "UTF-16BE"})
  void encodingsAndLineEndingsReadAlike(String charset) {
    StationConfig clean = sample.read(CLEAN);
    for (String mark : List.of("", "\uFEFF")) {
      for (String ending : List.of("\n", "\r\n", "\r", "  \n")) {
        byte[] octets = (mark + CLEAN.replace("\n", ending)).getBytes(Charset.forName(charset));
        assertThat(sample.read(octets, Map.of()).links()).isEqualTo(clean.links());
      }
    }
  }

  @Test
  void codePageIsHarmlessInACommentAndNamedInAValue() {
    byte[] comment = CLEAN.replace("länk", "l").getBytes(StandardCharsets.ISO_8859_1);
    assertThat(sample.read(comment, Map.of()).links()).containsOnlyKeys("l");
    assertThatThrownBy(() -> sample.read(CLEAN.getBytes(StandardCharsets.ISO_8859_1), Map.of()))
        .hasMessageContaining(":5: links has characters that are not UTF-8");
  }

  @Test
  void jsonMayHaveTabsAndEscapedSlashes() {
    StationConfig config =
        sample.read(
            """
            {
            \t"token":{"uri":"pkcs11:token=a?module-path=\\/lib\\/x.so"},
            \t"store":"a\\\\b.db",
            \t"links":{"l":{"protocol":"uslp","direction":"send","scid":42,"frame-length":null,
            \t\t"security-associations":[{"spi":1,"key":128,"channels":["3\\/1"],"first-iv":"0010"}]}}
            }
            """);
    assertThat(config.store().file().orElseThrow()).hasFileName("a\\b.db");
    SaDefinition sa = config.link("l").associations().get(0);
    assertThat(sa.channels()).containsExactly(new Channel(3, 1));
    assertThat(sa.start().nextIv()).isEqualTo(16);
  }

  @Test
  void ownFieldsWinOverMergedOnesAndEarlierOverLater() {
    String links =
        """
        links:
          a: &a {protocol: tc, direction: send, scid: 1}
          b: &b {scid: 2, <<: *a, fecf: false}
          c: {<<: [*a, *b], direction: receive}
        """;
    StationConfig config = sample.read(Sample.HEAD + links);
    assertThat(config.link("b").format().scid()).isEqualTo(2);
    assertThat(config.link("c").format().scid()).isEqualTo(1);
    assertThat(config.link("c").format().fecf()).isFalse();
    assertThat(config.link("c").direction()).isEqualTo(Direction.RECEIVE);
  }

  @Test
  void thousandsOfSasMayShareOneAnchor() {
    String more =
        IntStream.rangeClosed(2, 3000)
            .mapToObj(spi -> ",\n     {<<: *sa, spi: " + spi + "}")
            .collect(Collectors.joining("", "}", "]}"));
    String text =
        Sample.link("tc", "direction: receive", "")
            .replace("{spi", "&sa {spi")
            .replace("}]}", more);
    assertThat(sample.read(text).link("l").associations()).hasSize(3000);
  }

  @ParameterizedTest
  @ValueSource(strings = {"[*a%d, *a%<d]", "{<<: [*a%d, *a%<d]}"})
  void aliasesCountInFull(String doubling) {
    String text =
        IntStream.range(0, 60)
            .mapToObj(i -> "a%d: &a%<d ".formatted(i + 1) + doubling.formatted(i))
            .collect(Collectors.joining("\n", "a0: &a0 {x: 1}\n", ""));
    assertThat(sample.error(text)).matches("F:\\d+: the file has more than 3000000 values, .*");
  }

  @Test
  void limitsOnSize() {
    assertThat(sample.error("#\n".repeat(16 << 20) + " "))
        .startsWith("F: the station file may have at most 33554432 octets");
    assertThat(sample.error("\n#" + "x".repeat(200_000)))
        .startsWith("F:2: a value or comment has more than 200000");
    assertThat(sample.error("\n" + "[".repeat(100_000)))
        .startsWith("F:2: the file is nested more than 16 deep");
    assertThat(sample.error(Sample.link("tc", "", "mask: " + "f".repeat(140_002))))
        .contains("mask has more than 140000 characters");
    assertThat(sample.error(Sample.link("tc", "", "channels: [" + "1,".repeat(65_537) + "]")))
        .contains("channels has more than 65536 items");
  }

  @Test
  void nestingThroughAliasesIsBounded() {
    assertThat(sample.read(mergeChain(15)).links()).isEmpty();
    assertThat(sample.error(mergeChain(440)))
        .startsWith("F:24: with its aliases written out, the file is nested more than 256 deep");
  }

  /** Groups that each merge the one before, 13 levels down. */
  private static String mergeChain(int groups) {
    StringBuilder yaml = new StringBuilder(Sample.HEAD + "<<:\n- &g0 {}\n");
    for (int group = 1; group <= groups; group++) {
      yaml.append(
          "- &g%d %s*g%d%s\n".formatted(group, "{<<: ".repeat(13), group - 1, "}".repeat(13)));
    }
    return yaml.toString();
  }

  @Test
  void leftoversOfPastingAreNamed() {
    assertThat(sample.error("# a\u00A0b\nrole:\u00A0initiator"))
        .startsWith("F:2: this line has a no-break space");
    assertThat(sample.error("```yaml\n" + Sample.HEAD + "```")).contains("Markdown fence");
  }

  @Test
  void binaryFileIsRefusedAtItsLine() {
    assertThat(sample.error("a\r\nb\rc\n\0"))
        .startsWith("F:4: this is not plain text (it has U+0000)");
  }

  @Test
  void noDamageToAFileEscapesAsAnotherException() {
    Random random = new Random(7512);
    String[] scraps = {
      "&a ",
      "*a",
      "<<: ",
      "!",
      "!!",
      "? ",
      "- ",
      "\"\\U",
      "\\",
      "|",
      "%",
      "~",
      "[",
      "{",
      "}",
      ",",
      ": ",
      "\n",
      "0",
      "-",
      "99999999999",
      "/",
      "'"
    };
    String whole =
        Sample.link(
            "uslp",
            "insert-zone: 2, frame-length: 99",
            "mask: 000007fe, first-iv: 10, window: 9, iv-length: 12");
    int refused = 0;
    for (int i = 0; i < 2000; i++) {
      StringBuilder text = new StringBuilder(whole);
      for (int changes = 1 + random.nextInt(3); changes > 0; changes--) {
        int at = random.nextInt(text.length());
        text.replace(at, at + random.nextInt(4), scraps[random.nextInt(scraps.length)]);
      }
      try {
        sample.read(text.toString());
      } catch (ConfigurationException e) {
        assertThat(e.getMessage()).startsWith(sample.file() + ":");
        refused++;
      }
    }
    assertThat(refused).isBetween(1000, 1999);
  }
}
