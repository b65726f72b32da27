package org.sdlshsm.ep;

import static org.assertj.core.api.Assertions.assertThat;

import com.google.gson.JsonElement;
import com.google.gson.JsonObject;
import com.google.gson.JsonParser;
import java.io.IOException;
import java.io.InputStream;
import java.nio.charset.StandardCharsets;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;
import org.sdlshsm.hsm.token.Token;
import org.sdlshsm.keys.ClearKey;
import org.sdlshsm.keys.Key;
import org.sdlshsm.keys.KeyState;
import org.sdlshsm.keys.KeyType;
import org.sdlshsm.testing.Octets;
import org.sdlshsm.testing.Oracle;
import org.sdlshsm.testing.TokenKind;

/** Each OTAR route against Bouncy Castle and CryptoLib. */
class OtarRoutesTest extends MissionCase {
  @ParameterizedTest
  @EnumSource
  void uploadedKeysOpenElsewhereAndCarryFrames(OtarRoute route) {
    route.on(start(route.kind)).withMaster();
    Outbox.Directive upload = otar(128, 129);
    mission.deliver(upload);

    Map<Integer, byte[]> keys = FlightOtar.open(route, upload.pdu().encode());
    assertThat(keys).containsOnlyKeys(128, 129);
    assertThat(keys.get(128)).isNotEqualTo(keys.get(129));
    for (End end : List.of(ground, space)) {
      keys.forEach(
          (id, value) -> {
            assertThat(end.key(id).kcv()).isEqualTo(FlightOtar.kcv(value));
            assertThat(end.key(id).state()).isEqualTo(KeyState.PRE_ACTIVE);
          });
      assertThat(end.log().get(0).detail().contains("crossed the host's memory"))
          .isEqualTo(route.settings.equals(Mission.HOST_TRANSIT));
    }
    assertThat(ground.key(1).state()).isEqualTo(KeyState.ACTIVE);

    mission.both("02 0020 0080 0081");
    Outbox.Directive challenge = mission.initiator().verify(List.of(129));
    byte[] reply = Octets.hex(mission.done(challenge.pdu().toString()));
    assertThat(reply).hasSize(49).startsWith(Octets.hex("84 0170 0081"));
    assertThat(challenge.pdu().encode())
        .hasSize(21)
        .startsWith(Octets.hex("04 0090 0081"))
        .endsWith(
            Oracle.openGcm(
                keys.get(129),
                Arrays.copyOfRange(reply, 5, 17),
                new byte[0],
                Arrays.copyOfRange(reply, 17, 49),
                16));
    assertThat(mission.initiator().read(reply))
        .containsExactly(Finding.fine("key 129 is verified"));
    Mission.assertAccepted(mission.up(0), 1, 1);
    Mission.assertAccepted(mission.down(0), 2, 1);
  }

  @ParameterizedTest
  @EnumSource(names = {"HOST_TRANSIT_SOFTHSM", "HOST_TRANSIT_NSS", "IN_TOKEN_NSS"})
  void cryptoLibsCommandsInstallTheirKeys(OtarRoute route) throws IOException {
    List<JsonObject> vectors;
    try (InputStream in = getClass().getResourceAsStream("/vectors/otar.jsonl")) {
      vectors =
          new String(in.readAllBytes(), StandardCharsets.UTF_8)
              .lines()
              .map(line -> JsonParser.parseString(line).getAsJsonObject())
              .toList();
    }
    assertThat(vectors).hasSize(7);
    byte[] master = new byte[32];
    start(route.kind).configure(route.settings);
    space.seam = route.seam(master);
    for (JsonObject vector : vectors) {
      JsonObject given = vector.getAsJsonObject("master");
      System.arraycopy(Octets.hex(given.get("value").getAsString()), 0, master, 0, 32);
      space.load(
          KeyState.ACTIVE, new ClearKey(given.get("id").getAsInt(), KeyType.MASTER, master, null));
      Map<Integer, String> expected = new HashMap<>();
      vector.getAsJsonArray("installs").asList().stream()
          .map(JsonElement::getAsJsonObject)
          .forEach(key -> expected.put(key.get("id").getAsInt(), key.get("kcv").getAsString()));

      Recipient.Outcome outcome = mission.execute(Octets.hex(vector.get("command").getAsString()));

      assertThat(outcome.done())
          .as("%s: %s", vector.get("id"), outcome.text())
          .isEqualTo(vector.get("accepted").getAsBoolean());
      assertThat(preActive()).isEqualTo(expected);
      space.site().keys().destroy(List.copyOf(expected.keySet()));
    }
  }

  private Map<Integer, String> preActive() {
    return space.site().keys().list().stream()
        .filter(key -> key.state() == KeyState.PRE_ACTIVE && key.type() == KeyType.AES)
        .collect(Collectors.toMap(Key::id, Key::kcv));
  }

  @Test
  void theTokenJoinsAndCutsAsManyKeysAsTheBaselineAllows() {
    OtarRoute route = OtarRoute.IN_TOKEN_NSS;
    route.on(start(route.kind)).withMaster();
    List<byte[]> ids =
        IntStream.range(0, 28).mapToObj(n -> new byte[] {(byte) (9 * n), (byte) -n}).toList();
    Token token = ground.site().token();
    byte[] sealed =
        token
            .wrapping()
            .generateWrappedGcm(
                token.keys().open(ground.key(1).label().toString()), new byte[12], 16, ids, 32);
    String pdu = "01 1eb0 0001" + wide(0) + Octets.hex(sealed);

    mission.done(pdu);

    Map<Integer, String> expected = new HashMap<>();
    FlightOtar.open(route, Octets.hex(pdu))
        .forEach((id, value) -> expected.put(id, FlightOtar.kcv(value)));
    assertThat(preActive()).hasSize(28).isEqualTo(expected);
    mission.refused(
        FlightOtar.seal(route, 1, IntStream.range(300, 329).toArray()), "the limit is 28");
  }

  @ParameterizedTest
  @EnumSource
  void baselineWithoutTheMechanismsIsRefusedWithBothWaysOut(TokenKind kind) {
    start(kind).configure(Mission.BASELINE).withMaster();
    for (String part : List.of("CKM_AES_GCM", "key-wrap", "allow-host-transit")) {
      mission.notIssued(() -> otar(130), part);
      mission.refused(FlightOtar.seal(OtarRoute.IN_TOKEN_NSS, 1, 130), part);
    }
    mission.configure(Mission.HOST_TRANSIT);
    mission.notIssued(() -> otar(130), "was loaded for the baseline route");
    mission.configure("");
    mission.notIssued(() -> otar(130), "chooses no OTAR profile");
  }
}
