package org.sdlshsm.config;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Map;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.sdlshsm.api.ConfigurationException;

/** The station file's words about a store on PostgreSQL. No connection is made. */
class StoreFieldsTest {
  @TempDir Path folder;

  private StationConfig read(String lines) throws IOException {
    Path file =
        Files.writeString(
            folder.resolve("s.yaml"), "token: {uri: 'pkcs11:?module-name=x'}\n" + lines + "\n");
    return StationFile.read(file, Map.of());
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
          jdbc:mysql://db/s?password=hunter2              | write jdbc:postgresql://HOST
          postgresql://me:hunter2@db/s                    | write jdbc:postgresql://HOST
          jdbc:postgresql://me:hunter2@db/s               | write jdbc:postgresql://HOST
          jdbc:postgresql://db/s;password=hunter2         | write jdbc:postgresql://HOST
          host=db/s password=hunter2                      | write jdbc:postgresql://HOST
          jdbc:postgresql://db:99999/s?password=hunter2   | use 1 to 65535
          jdbc:postgresql://db/s?user=me;password=hunter2 | number 1 runs into a password
          jdbc:postgresql://db/s?password=a&hunter2       | number 2 is not one
          jdbc:postgresql://db/s?sslMode=verify-full      | number 1 is not one
          jdbc:postgresql://db/s?password=%hunter2        | write it as %25
          """)
  void aWrongUrlIsExplainedAndNeverRepeated(String url, String advice) {
    assertThatThrownBy(() -> read("store: " + url))
        .isInstanceOf(ConfigurationException.class)
        .hasMessageContainingAll("s.yaml:2: store ", advice)
        .hasMessageNotContaining("hunter2");
  }

  @ParameterizedTest
  @CsvSource({
    "jdbc:postgresql://db/s, hunter2, write file:PATH",
    "jdbc:postgresql://db/s, env:hunter2, is not set",
    "s.db, file:hunter2, remove it"
  })
  void aWrongPasswordSourceIsNeverRepeated(String store, String source, String advice) {
    assertThatThrownBy(() -> read("store: " + store + "\nstore-password-source: " + source))
        .hasMessageContainingAll("s.yaml:3: store-password-source ", advice)
        .hasMessageNotContaining("hunter2");
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
          127.0.0.1:5432/s?sslmode=disable   | 0
          [::1],localhost:5433/s?user=me     | 0
          a,b/s?sslmode=verify-full          | 0
          db/s?ssl=true                      | 0
          db/s?sslmode=require               | 1
          localhost,db/s?user=me             | 1
          """)
  void aServerThatIsNotVerifiedEarnsAWarning(String url, int warnings) throws IOException {
    StationConfig config = read("store: jdbc:postgresql://" + url + "&password=hunter2");
    assertThat(config.warnings())
        .hasSize(warnings)
        .allMatch(text -> text.contains("sslmode=verify-full"));
    assertThat(config.toString()).contains("jdbc:postgresql://").doesNotContain("hunter2");
  }
}
