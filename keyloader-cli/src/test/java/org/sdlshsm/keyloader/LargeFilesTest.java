package org.sdlshsm.keyloader;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.io.Writer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.util.function.IntFunction;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.sdlshsm.testing.Program;
import org.sdlshsm.testing.TestTokens;
import org.sdlshsm.testing.TokenKind;

/** Files near their limits, in the heap that a small machine or container gives Java. */
class LargeFilesTest {
  private static final String KEY = "5ec2e7a1".repeat(8);

  @TempDir Path folder;

  @BeforeEach
  void makeStation() throws IOException {
    TestTokens tokens = TestTokens.create(TokenKind.SOFTHSM, folder, "a");
    Files.writeString(folder.resolve("station.yaml"), tokens.yaml("a") + "\nstore: a.db\n");
  }

  private Program keyloader(String heap) {
    return Program.java(Keyloader.class, "-Xmx" + heap).in(folder);
  }

  private void append(String file, String head, int count, IntFunction<String> part)
      throws IOException {
    try (Writer out =
        Files.newBufferedWriter(
            folder.resolve(file), StandardOpenOption.CREATE, StandardOpenOption.APPEND)) {
      out.write(head);
      for (int n = 0; n < count; n++) {
        out.write(part.apply(n));
      }
    }
  }

  @Test
  void aStationFileWithTheMostSasIsReadOrTheHeapIsBlamed() throws IOException {
    append(
        "station.yaml",
        "links:\n",
        100_000,
        n ->
            (n % 50_000 != 0
                    ? ""
                    : "  l%d:\n    protocol: tc\n    direction: receive\n    scid: %d\n    security-associations:\n"
                        .formatted(n, n / 50_000))
                + "    - {spi: %d, key: %d, channels: [0], algorithm: aes-gcm, window: 200, state: keyed}\n"
                    .formatted(n % 50_000 + 1, 128 + n / 50_000));

    keyloader("256m").run("list").exited(0);
    assertThat(keyloader("16m").run("list").exited(2).err())
        .contains("station.yaml: the station file is too large for Java's heap")
        .doesNotContain("at org.");
  }

  @Test
  void aKeyFileAtItsLimitIsReadOrRefusedForACause() throws IOException {
    String remark = ",,," + "z".repeat(897) + "\u2192" + "\n";
    append("keys.csv", "id,type,key,note\n128,aes," + KEY + "\n", 74_000, n -> remark);
    append("wide.csv", "id,type,key,note\n128,aes," + KEY + ",", 66_000, n -> "x".repeat(1000));
    assertThat(Files.size(folder.resolve("keys.csv")) >> 20).isEqualTo(63);

    Program keyloader = keyloader("256m");
    assertThat(keyloader.run("import", "keys.csv").exited(0).err()).contains("Imported key 128");
    assertThat(keyloader.run("import", "wide.csv").exited(2).err())
        .contains("line 2 starts a row of more than 4000000 characters");
    assertThat(keyloader.run("import", "keys.csv", "--id", "129").exited(2).err())
        .contains("far more than one key");
  }
}
