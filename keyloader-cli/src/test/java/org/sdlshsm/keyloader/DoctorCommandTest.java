package org.sdlshsm.keyloader;

import static org.assertj.core.api.Assertions.assertThat;

import com.google.gson.JsonElement;
import com.google.gson.JsonParser;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.sdlshsm.site.Site;
import org.sdlshsm.testing.Ran;
import org.sdlshsm.testing.TokenKind;

class DoctorCommandTest {
  @TempDir Path folder;

  private static List<String> results(Ran ran) {
    return JsonParser.parseString(ran.out()).getAsJsonArray().asList().stream()
        .map(JsonElement::getAsJsonObject)
        .map(row -> row.get("check").getAsString() + " " + row.get("result").getAsString())
        .toList();
  }

  @Test
  void createsNoStoreAndNoticesOneThatHasGone() throws IOException {
    Custody station = new Custody(TokenKind.SOFTHSM, folder);
    assertThat(station.run("doctor").exited(0).out()).contains("created on first use");
    assertThat(folder.resolve("station.db")).doesNotExist();

    station.run("generate 1").exited(0);
    Files.delete(folder.resolve("station.db"));
    assertThat(station.run("doctor").exited(3).out()).contains("is missing");
  }

  @ParameterizedTest
  @CsvSource({"SOFTHSM, ok", "NSS, warning"})
  void refusedUnwrapTemplateIsToldAtLoadInTheLogAndByTheDoctor(TokenKind kind, String result)
      throws IOException {
    Custody station = new Custody(kind, folder);
    station.configure("otar: {profile: key-wrap}");
    boolean refused = kind == TokenKind.NSS;
    assertThat(station.run("generate 128").exited(0).err()).doesNotContain("unwrap template");
    for (String command : List.of("generate 1 --type master", "transport-key --bits 2048")) {
      assertThat(
              station
                  .run(command)
                  .exited(0)
                  .err()
                  .matches("(?s).*unwrap template.*holder of the PIN.*"))
          .as(command)
          .isEqualTo(refused);
    }
    assertThat(station.run("audit show").exited(0).out().lines())
        .filteredOn(line -> line.contains("the token refuses or ignores its unwrap template"))
        .hasSize(refused ? 2 : 0);
    assertThat(results(station.run("doctor --json").exited(0)))
        .contains("unwrap-template " + result);
  }

  @ParameterizedTest
  @CsvSource({"SOFTHSM, no", "NSS, ok"})
  void passesASoundStationAndNamesWhatAnotherLacks(TokenKind kind, String xor) throws IOException {
    Custody station = new Custody(kind, folder);
    station.configure("otar: {profile: key-wrap}");
    station.run("generate 1 --type master").exited(0);
    station.run("generate 128").exited(0);
    byte[] store = Files.readAllBytes(folder.resolve("station.db"));

    List<String> sound = results(station.run("doctor --json").exited(0));

    assertThat(sound)
        .contains(
            "keys ok",
            "aes-gcm ok",
            "gcm-iv ok",
            "otar-key-wrap ok",
            "otar-baseline no",
            "wrapped-import ok",
            "xor-in-token " + xor,
            "speed ok");
    assertThat(sound)
        .filteredOn(row -> row.matches("(aes|hmac).*"))
        .hasSize(8)
        .allMatch(row -> row.endsWith(" ok"));
    assertThat(folder.resolve("station.db")).hasBinaryContent(store);

    try (Site site = station.open()) {
      site.token().keys().destroy(site.keys().find(128).orElseThrow().label().objects());
    }
    station.configure("otar: {profile: baseline}");
    Ran unsound = station.run("doctor").exited(3);
    assertThat(unsound.err()).contains("keys, otar-baseline");
    assertThat(unsound.out())
        .contains(
            "key 128",
            "loaded for the key-wrap route",
            "For the station file:",
            "otar: {profile: key-wrap}");
  }
}
