package org.sdlshsm.keyloader;

import static org.assertj.core.api.Assertions.assertThat;

import com.google.gson.JsonElement;
import com.google.gson.JsonObject;
import com.google.gson.JsonParser;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.Random;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedClass;
import org.junit.jupiter.params.provider.EnumSource;
import org.sdlshsm.testing.Octets;
import org.sdlshsm.testing.Oracle;
import org.sdlshsm.testing.Program;
import org.sdlshsm.testing.Ran;
import org.sdlshsm.testing.TestTokens;
import org.sdlshsm.testing.TokenKind;

@ParameterizedClass
@EnumSource(TokenKind.class)
class KeyCommandsTest {
  private static final byte[] AES = Octets.random(new Random(1), 32);
  private static final byte[] HMAC = Octets.random(new Random(2), 32);
  private static final byte[] WRAP = Octets.random(new Random(3), 32);
  private static final byte[] SIGN = Octets.random(new Random(4), 32);

  private final TokenKind kind;
  @TempDir Path folder;
  private TestTokens tokens;
  private Program keyloader;

  KeyCommandsTest(TokenKind kind) {
    this.kind = kind;
  }

  @BeforeEach
  void makeStation() throws IOException {
    tokens = TestTokens.create(kind, folder, "ground");
    configure("");
    keyloader = Keyloaders.in(folder);
  }

  @Test
  void importsEachTypeWithTheCheckValueThatBouncyCastleGives() throws IOException {
    String masterKcv = kcv(WRAP) + "-" + kcv(SIGN);
    String hmacKcv = Octets.hex(Oracle.hmac(256, HMAC, new byte[16])).substring(0, 10);
    Files.write(
        folder.resolve("keys.csv"),
        List.of(
            "id,type,key,kcv",
            "129,hmac," + Octets.hex(HMAC),
            "128,aes," + Octets.hex(AES) + "," + kcv(AES).toUpperCase(Locale.ROOT),
            "1,master," + Octets.hex(Octets.join(WRAP, SIGN)) + "," + masterKcv));

    Ran ran = keyloader.run("import", "keys.csv", "--activate").exited(0);

    assertThat(ran.err()).contains("Imported keys 1,128-129.", "still holds clear keys");
    assertThat(ran.out()).isEqualTo(keyloader.run("list").out()).contains(masterKcv);
    assertThat(listed("id", "type", "state", "kcv"))
        .containsExactly(
            "1 master active " + masterKcv,
            "128 aes active " + kcv(AES),
            "129 hmac active " + hmacKcv);
  }

  @Test
  void importsAYamcsKeyFile() throws IOException {
    Files.write(folder.resolve("sdls.key"), AES);

    assertThat(keyloader.run("import", "sdls.key").exited(2).err()).contains("give --id");
    keyloader.run("import", "sdls.key", "--id", 5, "--kcv", kcv(HMAC)).exited(1);
    keyloader.run("import", "sdls.key", "--id", 5, "--kcv", kcv(AES)).exited(0);
    assertThat(listed("id", "state", "kcv")).containsExactly("5 pre-active " + kcv(AES));
  }

  @Test
  void importsAllOrNone() {
    keyloader.run("generate", 9).exited(0);
    String good = "id,type,key,kcv\n1,aes," + Octets.hex(AES) + "\n";
    String other = ",aes," + Octets.hex(HMAC);

    Ran wrongKcv = keyloader.stdin(good + 2 + other + "," + kcv(AES)).run("import", "-");
    Ran taken = keyloader.stdin(good + 9 + other).run("import", "-");
    Ran damaged = keyloader.stdin(good + 2 + other + "0").run("import", "-");

    assertThat(wrongKcv.exited(1).err()).contains("key 2", "check value");
    assertThat(taken.exited(2).err()).contains("Key ID 9 is taken");
    assertThat(damaged.exited(2).err()).contains("standard input: line 3");
    assertThat(listed("id")).containsExactly("9");
  }

  @Test
  void generatesRangesOfDistinctKeys() throws IOException {
    Ran ran = keyloader.run("generate", "128-130", "140", "--length", 16).exited(0);
    keyloader.run("generate", 2, "--type", "hmac", "--activate").exited(0);
    keyloader.run("generate", 0, "--type", "master").exited(0);
    configure("otar: {profile: baseline, allow-host-transit: true}");
    keyloader.run("generate", 1, "--type", "master").exited(0);

    assertThat(ran.err()).contains("keyloader activate 128-130,140");
    assertThat(listed("id", "type", "state"))
        .hasSize(7)
        .contains("0 master pre-active", "2 hmac active", "140 aes pre-active");
    List<String> kcvs = listed("kcv");
    assertThat(kcvs).doesNotHaveDuplicates();
    assertThat(kcvs.get(0)).as("a key-wrap master key has two halves").hasSize(21);
    assertThat(kcvs.get(1)).as("a baseline master key has one").hasSize(10);
    assertThat(keyloader.run("generate", 3, "--length", 256).exited(2).err()).contains("not bits");
  }

  @Test
  void movesKeysThroughTheirLifeAllOrNone() {
    keyloader.run("generate", "1-3").exited(0);

    assertThat(keyloader.run("activate", "1-4").exited(2).err()).contains("key 4");
    assertThat(listed("state")).containsOnly("pre-active");
    keyloader.run("activate", 1, 2, 3).exited(0);
    assertThat(keyloader.run("destroy", 3).exited(2).err()).contains("deactivate it first");
    keyloader.run("deactivate", "2,3").exited(0);
    keyloader.run("activate", 2).exited(2);
    assertThat(keyloader.run("destroy", 3).exited(0).err()).isEqualTo("Destroyed key 3.\n");
    assertThat(listed("state")).containsExactly("active", "deactivated", "destroyed");
  }

  @Test
  void givesEachKindOfFailureItsExitCode() throws IOException {
    assertThat(keyloader.run("list", "--json").exited(0).out()).isEqualTo("[]\n");
    assertThat(keyloader.run("import", Octets.hex(AES)).exited(2).err())
        .contains("no such file")
        .doesNotContain(Octets.hex(AES));

    Files.writeString(tokens.pinFile(), "wrong-pin");
    assertThat(keyloader.run("list").exited(3).err()).contains("refused the PIN").hasLineCount(1);

    Files.writeString(tokens.pinFile(), TestTokens.PIN);
    Files.writeString(folder.resolve("station.db"), "not a database ".repeat(100));
    assertThat(keyloader.run("list").exited(3).err()).contains("station.db").hasLineCount(1);

    configure("rolle: initiator");
    assertThat(keyloader.run("list").exited(2).err()).contains("rolle").hasLineCount(1);
  }

  private void configure(String more) throws IOException {
    Files.write(
        folder.resolve("station.yaml"), List.of(tokens.yaml("ground"), "store: station.db", more));
  }

  private static String kcv(byte[] key) {
    return Octets.hex(Oracle.cmac(key, new byte[16])).substring(0, 10);
  }

  private List<String> listed(String... fields) {
    List<String> rows = new ArrayList<>();
    String json = keyloader.run("list", "--json").exited(0).out();
    for (JsonElement element : JsonParser.parseString(json).getAsJsonArray()) {
      JsonObject key = element.getAsJsonObject();
      rows.add(
          Stream.of(fields).map(f -> key.get(f).getAsString()).collect(Collectors.joining(" ")));
    }
    return rows;
  }
}
