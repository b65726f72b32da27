package org.sdlshsm;

import static org.assertj.core.api.Assertions.assertThat;

import com.google.gson.JsonElement;
import com.google.gson.JsonObject;
import com.google.gson.JsonParser;
import java.io.BufferedReader;
import java.io.InputStream;
import java.io.InputStreamReader;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.DynamicTest;
import org.junit.jupiter.api.TestFactory;
import org.junit.jupiter.api.io.TempDir;
import org.sdlshsm.api.Result;
import org.sdlshsm.frame.Names;
import org.sdlshsm.keys.ClearKey;
import org.sdlshsm.keys.KeyState;
import org.sdlshsm.keys.KeyType;
import org.sdlshsm.site.Site;
import org.sdlshsm.testing.Folders;
import org.sdlshsm.testing.Octets;
import org.sdlshsm.testing.TestTokens;
import org.sdlshsm.testing.TokenKind;

/** Frames recorded from CryptoLib and Yamcs, and sequences computed from the standard. */
class VectorTest {
  @TempDir Path folder;

  @TestFactory
  Stream<DynamicTest> softHsm() {
    return vectors(TokenKind.SOFTHSM);
  }

  @TestFactory
  Stream<DynamicTest> nss() {
    return vectors(TokenKind.NSS);
  }

  private Stream<DynamicTest> vectors(TokenKind kind) {
    Path blank = TestTokens.create(kind, folder, "station").folder();
    Path kept = folder.resolve("blank");
    Folders.copy(blank, kept);
    return Stream.of("frames", "rules")
        .flatMap(VectorTest::read)
        .flatMap(
            vector ->
                Stream.of("apply", "process")
                    .filter(vector::has)
                    .map(
                        verb ->
                            DynamicTest.dynamicTest(
                                vector.get("id").getAsString() + " " + verb,
                                () -> {
                                  Folders.delete(blank);
                                  Folders.copy(kept, blank);
                                  Files.deleteIfExists(folder.resolve("station.db"));
                                  check(
                                      new Bench(
                                          TestTokens.existing(kind, folder, "station"), "station"),
                                      vector,
                                      verb);
                                })));
  }

  static Stream<JsonObject> read(String name) {
    InputStream in = VectorTest.class.getResourceAsStream("/vectors/" + name + ".jsonl");
    return new BufferedReader(new InputStreamReader(in, StandardCharsets.UTF_8))
        .lines()
        .map(line -> JsonParser.parseString(line).getAsJsonObject());
  }

  private static void check(Bench bench, JsonObject vector, String verb) {
    JsonObject link = vector.getAsJsonObject("link").deepCopy();
    link.addProperty("direction", verb.equals("apply") ? "send" : "receive");
    List<JsonObject> steps = objects(vector, verb);
    List<Result> results = new ArrayList<>();
    try (Site site = bench.configure("links: {link: " + link + "}").site()) {
      site.keys()
          .importKeys(
              objects(vector, "keys").stream().map(VectorTest::key).toList(), KeyState.ACTIVE);
      site.link("link")
          .run(
              steps.stream().map(step -> Octets.hex(step.get("in").getAsString())).toList(),
              false,
              results::add);
    }
    assertThat(results).hasSameSizeAs(steps);
    for (int i = 0; i < steps.size(); i++) {
      JsonObject step = steps.get(i);
      Result result = results.get(i);
      String place = vector.get("id") + " " + verb + " frame " + (i + 1) + ", " + result;
      assertThat(result.status().toString())
          .as(place)
          .isIn((Object[]) step.get("status").getAsString().split("\\|"));
      assertThat(result.passed() ? Octets.hex(result.frame()) : null)
          .as(place)
          .isEqualTo(step.has("out") ? step.get("out").getAsString() : null);
    }
  }

  private static List<JsonObject> objects(JsonObject vector, String name) {
    return vector.getAsJsonArray(name).asList().stream().map(JsonElement::getAsJsonObject).toList();
  }

  private static ClearKey key(JsonObject key) {
    return new ClearKey(
        key.get("id").getAsInt(),
        Names.parse(KeyType.class, key.get("type").getAsString()),
        Octets.hex(key.get("value").getAsString()),
        null);
  }
}
