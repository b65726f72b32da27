package org.sdlshsm.keyloader;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.google.gson.JsonElement;
import com.google.gson.JsonObject;
import com.google.gson.JsonParser;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.charset.StandardCharsets;
import java.nio.file.Path;
import java.security.MessageDigest;
import java.security.NoSuchAlgorithmException;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.EnumSource;
import org.sdlshsm.audit.Event;
import org.sdlshsm.audit.Operation;
import org.sdlshsm.site.Site;
import org.sdlshsm.store.Store;
import org.sdlshsm.testing.Octets;
import org.sdlshsm.testing.TokenKind;

class AuditTest {
  private static final List<String> HASHED =
      List.of(
          "number",
          "time",
          "user",
          "operation",
          "outcome",
          "key",
          "kcv",
          "detail",
          "signer",
          "previous");

  @TempDir Path folder;
  private Custody station;

  /** Writes five entries. */
  private void start(TokenKind kind) throws IOException {
    station = new Custody(kind, folder);
    station.run("generate 1-3").exited(0);
    station.run("activate 1").exited(0);
    station.run("activate 9").exited(2);
  }

  private void sql(String statement, Object... arguments) {
    try (Store store = Store.open(folder.resolve("station.db"), Runnable::run)) {
      assertThat(store.<Integer>write(tx -> tx.update(statement, arguments))).isPositive();
    }
  }

  private List<JsonObject> shown() {
    return JsonParser.parseString(station.run("audit show --json").exited(0).out())
        .getAsJsonArray()
        .asList()
        .stream()
        .map(JsonElement::getAsJsonObject)
        .toList();
  }

  /** As docs/audit.md says, from the JSON alone. */
  private static String hash(JsonObject entry) throws NoSuchAlgorithmException {
    MessageDigest digest = MessageDigest.getInstance("SHA-256");
    List<String> fields = new ArrayList<>(List.of("sdls-hsm audit entry 1"));
    HASHED.stream()
        .map(entry::get)
        .forEach(field -> fields.add(field.isJsonNull() ? "" : field.getAsString()));
    for (String field : fields) {
      byte[] octets = field.getBytes(StandardCharsets.UTF_8);
      digest.update(ByteBuffer.allocate(4).putInt(octets.length).array());
      digest.update(octets);
    }
    return Octets.hex(digest.digest());
  }

  private String faults() {
    return station.run("audit verify").exited(1).out();
  }

  @ParameterizedTest
  @EnumSource
  void showsAChainThatAnyoneCanFollowAndOnlyTheTokenCanSign(TokenKind kind) throws Exception {
    start(kind);
    List<JsonObject> entries = shown();
    assertThat(entries)
        .extracting(
            entry ->
                entry.get("operation").getAsString()
                    + " "
                    + entry.get("outcome").getAsString()
                    + " "
                    + entry.get("key"))
        .containsExactly(
            "load done 1", "load done 2", "load done 3", "activate done 1", "activate failed 9");
    String previous = "0".repeat(64);
    for (JsonObject entry : entries) {
      assertThat(entry.get("previous").getAsString()).isEqualTo(previous);
      previous = hash(entry);
      assertThat(entry.get("hash").getAsString()).isEqualTo(previous);
    }
    assertThat(station.run("audit verify --expect " + hash(entries.get(1))).exited(0).out())
        .contains("intact", previous);
    station.run("audit verify --expect " + "0".repeat(16)).exited(1);
    assertThat(station.run("audit show --from 5").exited(0).out().lines()).hasSize(2);

    entries.get(4).addProperty("outcome", "done");
    sql("UPDATE audit_log SET outcome = 'done', hash = ? WHERE number = 5", hash(entries.get(4)));
    assertThat(faults()).contains("entry 5 was changed or forged");
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '"',
      textBlock =
          """
          UPDATE audit_log SET user_name = 'mallory' WHERE number = 2 | entry 2 was changed
          UPDATE audit_log SET mac = '' WHERE number = 3              | entry 3 was changed or forged
          DELETE FROM audit_log WHERE number IN (2, 3)                | lacks entries 2 to 3
          DELETE FROM audit_log WHERE number = 1                      | lacks entry 1
          DELETE FROM audit_log WHERE number > 3                      | cut off: the token vouches for entries 4 to 5
          DELETE FROM audit_log                                       | cut off
          """)
  void findsAnEditAndLaterEntriesDoNotBuryIt(String edit, String fault) throws IOException {
    start(TokenKind.SOFTHSM);
    sql(edit);
    assertThat(faults()).contains(fault);

    station.run("generate 4").exited(0);
    assertThat(faults()).isNotEmpty();
    assertThat(station.run("audit verify --from 7").exited(0).err()).contains("warning");
  }

  @Test
  void aLibrarysMessageStaysOutOfTheLog() throws IOException {
    station = new Custody(TokenKind.SOFTHSM, folder);
    try (Site site = station.open()) {
      assertThatThrownBy(
              () ->
                  site.keys()
                      .audit()
                      .attempting(
                          Event.done(Operation.LOAD, "a test"),
                          () -> Integer.parseInt("c0ffee5ec2e7")))
          .hasMessageContaining("c0ffee");
    }
    assertThat(station.audit()).contains("NumberFormatException").doesNotContain("c0ffee");
  }
}
