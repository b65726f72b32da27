package org.sdlshsm.promises;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.math.BigInteger;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Set;
import java.util.function.Supplier;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.EnumSource;
import org.sdlshsm.Bench;
import org.sdlshsm.api.ConfigurationException;
import org.sdlshsm.api.Result;
import org.sdlshsm.api.Status;
import org.sdlshsm.config.StationConfig;
import org.sdlshsm.ep.GcmWrapping;
import org.sdlshsm.ep.Initiator;
import org.sdlshsm.ep.Recipient;
import org.sdlshsm.ep.SelfTest;
import org.sdlshsm.hsm.TokenException;
import org.sdlshsm.hsm.cryptoki.Cryptoki;
import org.sdlshsm.hsm.token.KeySpec;
import org.sdlshsm.hsm.token.SealedKey;
import org.sdlshsm.hsm.token.Session;
import org.sdlshsm.hsm.token.TokenSettings;
import org.sdlshsm.keys.ClearKey;
import org.sdlshsm.keys.KeyState;
import org.sdlshsm.keys.KeyType;
import org.sdlshsm.promises.PickingToken.Habit;
import org.sdlshsm.sa.SaTable;
import org.sdlshsm.sa.SecurityAssociation;
import org.sdlshsm.site.Site;
import org.sdlshsm.testing.Interposer;
import org.sdlshsm.testing.Octets;
import org.sdlshsm.testing.Oracle;
import org.sdlshsm.testing.TokenKind;

/** Promise 2 on HSMs that choose the GCM IV: a frame carries the IV that was used, or stays. */
class TokenIvTest extends StationCase {
  private static final String TOKEN_IV = Wire.GCM + ", iv-source: token, sn-length: 4";

  private Site site(Habit habit, Interposer token, String yaml) {
    return Site.open(bench.configure(habit.tokenFields(), yaml).config(token));
  }

  private Site sender(Habit habit, Interposer token, String sa) {
    return site(habit, token, "links:\n" + Wire.sends("up", sa));
  }

  private static String fitting(Habit habit) {
    return TOKEN_IV + ", iv-length: " + habit.ivLength;
  }

  /** Opens a frame as a peer would, with Bouncy Castle, and returns its IV. */
  private static String check(Result result, int ivLength, long number) {
    byte[] frame = result.frame();
    byte[] iv = Arrays.copyOfRange(frame, 7, 7 + ivLength);
    byte[] aad =
        ByteBuffer.allocate(11 + ivLength)
            .put(6, (byte) 1)
            .putInt(7 + ivLength, (int) number)
            .array();
    byte[] sealed = Arrays.copyOfRange(frame, aad.length, frame.length);
    assertThat(ByteBuffer.wrap(frame).getInt(7 + ivLength)).isEqualTo(number);
    assertThat(ByteBuffer.wrap(Oracle.openGcm(Wire.KEY, iv, aad, sealed, 16)).getLong())
        .isEqualTo(number);
    return Octets.hex(iv);
  }

  @ParameterizedTest
  @EnumSource
  void framesCarryThePickedIvAndTheSequenceNumberStopsAReplay(Habit habit) {
    PickingToken token = new PickingToken(habit);
    String links =
        "links:\n" + Wire.sends("up", fitting(habit)) + Wire.receives("down", fitting(habit));
    try (Site site = site(habit, token, links)) {
      List<Result> sent = run(site, "up", Wire.plains(5));
      assertThat(IntStream.range(0, 5).mapToObj(i -> check(sent.get(i), habit.ivLength, i + 1)))
          .doesNotHaveDuplicates()
          .isSubsetOf(token.picked);
      byte[] forged = sent.get(2).frame().clone();
      forged[7] ^= 1;
      List<Result> received =
          run(
              site,
              "down",
              List.of(sent.get(1).frame(), sent.get(0).frame(), forged, sent.get(2).frame()));
      assertThat(received)
          .extracting(Result::status)
          .containsExactly(Status.ACCEPTED, Status.REPLAY, Status.BAD_MAC, Status.ACCEPTED);
      assertThat(received.get(0).frame()).isEqualTo(Wire.plain(2));
      assertThat(SelfTest.algorithmFaults(site.token())).isEmpty();
    }
  }

  @Test
  void tokenThatTakesAnyIvIsGivenRandomOnes() {
    links(Wire.sends("up", TOKEN_IV));
    List<Result> sent = once("up", Wire.plains(20));
    assertThat(IntStream.range(0, 20).mapToObj(i -> check(sent.get(i), 12, i + 1).substring(0, 12)))
        .doesNotHaveDuplicates();
  }

  @Test
  void gmacAuthenticatesUnderThePickedIv() {
    Habit habit = Habit.APPENDS;
    try (Site site =
        sender(habit, new PickingToken(habit), fitting(habit).replace("aes-gcm", "aes-gmac"))) {
      byte[] frame = run(site, "up", Wire.plain(9)).frame();
      byte[] aad = ByteBuffer.allocate(35).put(6, (byte) 1).putInt(23, 1).putLong(27, 9).array();
      assertThat(frame)
          .endsWith(
              Oracle.sealGcm(Wire.KEY, Arrays.copyOfRange(frame, 7, 23), aad, new byte[0], 16));
    }
  }

  @ParameterizedTest
  @EnumSource
  void counterSaIsRefusedBeforeItsFirstFrameAndStillReceives(Habit habit) {
    String links =
        "links:\n"
            + Wire.sends("up", Wire.GCM + ", first-iv: 800000000000000000000000")
            + Wire.receives("down", Wire.GCM);
    try (Site site = site(habit, new PickingToken(habit), links)) {
      assertThat(run(site, "down", Wire.gcm(1)).frame()).isEqualTo(Wire.plain(1));
      assertThatThrownBy(() -> run(site, "up", Wire.plain(1)))
          .isInstanceOf(TokenException.class)
          .hasMessageContainingAll(
              "SA 1 of link 'up'", "iv-source: token, iv-length: " + habit.ivLength);
      assertThat(site.associations())
          .filteredOn(SecurityAssociation::sends)
          .singleElement()
          .matches(sa -> !sa.wasUsed());
    }
  }

  @Test
  void ivOfAnotherLengthIsRefusedWithTheRightOne() {
    try (Site site = sender(Habit.APPENDS, new PickingToken(Habit.APPENDS), TOKEN_IV)) {
      assertThatThrownBy(() -> run(site, "up", Wire.plain(1)))
          .hasMessageContaining("iv-length: 16");
    }
  }

  @Test
  void tokenThatSwapsTheIvInSilenceSendsNothing() {
    PickingToken token = new PickingToken(Habit.WRITES_BACK_UNASKED);
    token.tellsIv = false;
    try (Site site = sender(Habit.WRITES_BACK_UNASKED, token, Wire.GCM)) {
      assertThatThrownBy(() -> run(site, "up", Wire.plain(1)))
          .hasMessageContaining("cannot decrypt its own AES-GCM");
    }
  }

  @ParameterizedTest
  @EnumSource(names = {"WRITES_BACK", "WRITES_BACK_UNASKED", "APPENDS"})
  void tokenThatStartsPickingMidwayIsCaughtAtThatFrame(Habit habit) {
    PickingToken token = new PickingToken(habit);
    token.enabled = false;
    try (Site site = sender(habit, token, Wire.GCM)) {
      assertThat(run(site, "up", Wire.plain(1)).frame()).isEqualTo(Wire.gcm(1));
      token.enabled = true;
      assertThatThrownBy(() -> run(site, "up", Wire.plain(2))).isInstanceOf(TokenException.class);
      assertThatThrownBy(() -> run(site, "up", Wire.plain(2)))
          .hasMessageContaining("iv-source: token");
    }
  }

  @Test
  void frameStaysIfTheTokenStopsPickingOrRepeatsItself() {
    PickingToken token = new PickingToken(Habit.WRITES_BACK);
    try (Site site = sender(Habit.WRITES_BACK, token, TOKEN_IV)) {
      String iv = check(run(site, "up", Wire.plain(1)), 12, 1);
      Supplier<byte[]> sound = token.ivs;
      token.ivs = () -> Octets.hex(iv);
      assertThatThrownBy(() -> run(site, "up", Wire.plain(2)))
          .hasMessageContaining("same IV twice");
      token.ivs = sound;
      check(run(site, "up", Wire.plain(2)), 12, 2);
      token.enabled = false;
      assertThatThrownBy(() -> run(site, "up", Wire.plain(3)))
          .hasMessageContaining("reported no IV");
      assertThat(check(run(site, "up", Wire.plain(3)), 12, 3)).doesNotStartWith("000000000000");
    }
  }

  @Test
  void ivFromBeforeAResetOfTheTokenIsNotSentAgain() {
    PickingToken token = new PickingToken(Habit.WRITES_BACK);
    Interposer resetting =
        (call, arguments, real) ->
            faults.around(call, arguments, () -> token.around(call, arguments, real));
    try (Site site = sender(Habit.WRITES_BACK, resetting, TOKEN_IV)) {
      String first = check(run(site, "up", Wire.plains(3)).get(0), 12, 1);
      faults.refuse("encrypt");
      assertThatThrownBy(() -> run(site, "up", Wire.plain(4))).hasMessageContaining("reconnect");
      faults.mend();
      check(run(site, "up", Wire.plain(4)), 12, 4);

      token.ivs = () -> Octets.hex(first);
      assertThatThrownBy(() -> run(site, "up", Wire.plain(5)))
          .hasMessageContaining("same IV twice");
    }
  }

  @Test
  void tokenThatCountsItsIvsIsRefused() {
    PickingToken token = new PickingToken(Habit.WRITES_BACK);
    token.ivs = () -> Octets.hex("c0ffee00%016x".formatted(token.picked.size()));
    try (Site site = sender(Habit.WRITES_BACK, token, TOKEN_IV)) {
      assertThatThrownBy(() -> run(site, "up", Wire.plain(1))).hasMessageContaining("not random");
    }
  }

  @Test
  void ivThatWasDrawnForAPickingTokenIsFreshIfItIsUsedAfterAll() {
    try (Site site = sender(Habit.WRITES_BACK, new PickingToken(Habit.WRITES_BACK), TOKEN_IV);
        Session session = site.token().session()) {
      assertThat(session.drawGcmIv(12)).isNotEqualTo(session.drawGcmIv(12));
    }
  }

  @Test
  void keyStopsAfterAsManyRandomIvsAsNistAllows() {
    links(Wire.sends("up", Wire.GCM + ", iv-source: token, sn-length: 8"));
    once("up", Wire.plain(1));
    try (Site site = site(1)) {
      site.store()
          .write(
              tx -> {
                SaTable.restoreCounter(
                    tx,
                    SaTable.find(tx, "up", 1).orElseThrow().epoch(),
                    BigInteger.ONE.shiftLeft(32));
                return true;
              });
    }
    List<Result> last = once("up", Wire.plains(2));
    assertThat(last).extracting(Result::status).containsExactly(Status.ACCEPTED, Status.EXHAUSTED);
    assertThat(last.get(1).reason().orElseThrow()).contains("2^32 frames");
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
          algorithm: aes-gcm | sn-length is 0
          algorithm: aes-cmac | iv-source is token
          algorithm: aes-gcm, sn-length: 4, iv-length: 4 | iv-length is less
          algorithm: aes-gcm, sn-length: 4, first-iv: 01 | first-iv is given
          algorithm: aes-gcm, sn-length: 4, mask: all-ones | mask covers the IV
          """)
  void saThatCannotWorkIsRefusedAtLoad(String fields, String message) {
    links(Wire.sends("up", "spi: 1, key: 128, channels: [0], iv-source: token, " + fields));
    assertThatThrownBy(bench::config)
        .isInstanceOf(ConfigurationException.class)
        .hasMessageContaining(message);
  }

  @ParameterizedTest
  @EnumSource
  void keyVerificationAnswersWithThePickedIvAndNeverTwice(Habit habit) {
    PickingToken token = new PickingToken(habit);
    byte[] challenge = Arrays.copyOf(Wire.OTHER_KEY, 16);
    byte[] command = Octets.join(Octets.hex("0400900080"), challenge);
    String earlier;
    String yaml = "role: recipient\nep: {widths: {iv: " + habit.ivLength + "}}\n";
    try (Site site = site(habit, token, yaml)) {
      byte[] reply = new Recipient(site.ep()).execute(command).get(0).reply().data();
      byte[] iv = Arrays.copyOfRange(reply, 2, 2 + habit.ivLength);
      byte[] sealed = Arrays.copyOfRange(reply, 2 + iv.length, reply.length);
      assertThat(Oracle.openGcm(Wire.KEY, iv, new byte[0], sealed, 16)).isEqualTo(challenge);
      earlier = Octets.hex(iv);
    }
    try (Site site = site(habit, token, yaml)) {
      Recipient recipient = new Recipient(site.ep());
      recipient.execute(command);

      token.ivs = () -> Octets.hex(earlier);
      assertThatThrownBy(() -> recipient.execute(command))
          .hasMessageContaining("an IV that has been used");
    }
  }

  @ParameterizedTest
  @EnumSource
  void baselineOtarCarriesThePickedIv(Habit habit) {
    String yaml =
        "otar: {profile: baseline, allow-host-transit: true}\nep: {widths: {iv: "
            + habit.ivLength
            + "}}\n";
    try (Site site = site(habit, new PickingToken(habit), yaml)) {
      site.keys()
          .importKeys(
              List.of(new ClearKey(1, KeyType.MASTER, Wire.OTHER_KEY.clone(), null)),
              KeyState.ACTIVE);
      byte[] data = new Initiator(site.ep()).otar(1, List.of(130), null).pdu().data();
      byte[] iv = Arrays.copyOfRange(data, 2, 2 + habit.ivLength);
      byte[] sealed = Arrays.copyOfRange(data, 2 + iv.length, data.length);
      assertThat(Oracle.openGcm(Wire.OTHER_KEY, iv, new byte[0], sealed, 16))
          .hasSize(34)
          .startsWith(0, 130);
    }
  }

  /** No software token wraps with GCM, so that is simulated too. */
  @ParameterizedTest
  @EnumSource
  void wrapInsideTheTokenReportsThePickedIv(Habit habit) {
    PickingToken token = new PickingToken(habit);
    StationConfig config =
        Bench.create(TokenKind.NSS, folder.resolve("nss"))
            .configure(habit.tokenFields(), "")
            .config();
    TokenSettings picking =
        config
            .token()
            .withSeam(nss -> token.on(Cryptoki.class, GcmWrapping.under(Wire.KEY).apply(nss)));
    try (Site site = Site.open(config.with(picking));
        SealedKey master = site.token().keys().temporary(Set.of(KeySpec.Use.WRAP))) {
      byte[] iv = site.token().random(habit.ivLength);
      List<byte[]> macs = new ArrayList<>();
      byte[] sealed =
          site.token()
              .wrapping()
              .generateWrappedGcm(
                  master,
                  iv,
                  16,
                  List.of(new byte[] {1, 2}),
                  32,
                  key -> macs.add(site.token().keys().cmac(key, Wire.KEY)));
      byte[] pair = Oracle.openGcm(Wire.KEY, iv, new byte[0], sealed, 16);
      assertThat(pair).startsWith(1, 2);
      assertThat(macs).containsExactly(Oracle.cmac(Arrays.copyOfRange(pair, 2, 34), Wire.KEY));
    }
  }
}
