package org.sdlshsm.atn;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.sdlshsm.atn.Formulas.framed;
import static org.sdlshsm.testing.Octets.join;

import java.io.IOException;
import java.math.BigInteger;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.SocketException;
import java.nio.file.Files;
import java.nio.file.StandardCopyOption;
import java.security.KeyFactory;
import java.security.Signature;
import java.security.spec.X509EncodedKeySpec;
import java.time.Clock;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HexFormat;
import java.util.List;
import java.util.Map;
import java.util.function.UnaryOperator;
import org.bouncycastle.asn1.x9.ECNamedCurveTable;
import org.bouncycastle.jce.provider.BouncyCastleProvider;
import org.bouncycastle.util.BigIntegers;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;
import org.junit.jupiter.params.provider.ValueSource;
import org.sdlshsm.api.StoreException;
import org.sdlshsm.atn.dialogue.Dialogue;
import org.sdlshsm.atn.dialogue.Listener;
import org.sdlshsm.atn.dialogue.TcpTransport;
import org.sdlshsm.atn.dialogue.Transport;
import org.sdlshsm.atn.pdu.Body;
import org.sdlshsm.atn.pdu.Pdu;
import org.sdlshsm.atn.pdu.Suite;
import org.sdlshsm.atn.sso.SecurityObject;
import org.sdlshsm.atn.sso.Settings;
import org.sdlshsm.config.StationFile;

class DialogueTest extends DomainCase {
  @ParameterizedTest
  @EnumSource(Suite.class)
  void everyMessageIsAsDocumentedAndAsBouncyCastleComputesIt(Suite suite) throws Exception {
    restartAll(", suite: " + suite, Duration.ZERO);
    Formulas oracle = new Formulas(aircraftKey, suite == Suite.SHA1_80);
    String f = oracle.sha1() ? "2" : "1";
    Pipe pipe = new Pipe();
    Dialogue calling = air.entity.login(pipe, HELLO);
    byte[] request = pipe.far.inbox.element();
    byte[] data1 = Arrays.copyOf(request, request.length - 64);
    byte[] s = Arrays.copyOfRange(request, data1.length, request.length);
    assertThat(HexFormat.of().formatHex(data1))
        .matches(f + "1" + "03616972" + "02636d" + ".{12}" + "0103617070" + "000568656c6c6f");
    Signature verifier =
        Signature.getInstance(
            (oracle.sha1() ? "SHA1" : "SHA256") + "withPLAIN-ECDSA", new BouncyCastleProvider());
    verifier.initVerify(
        KeyFactory.getInstance("EC")
            .generatePublic(
                new X509EncodedKeySpec(
                    issued.get("air-signature").getSubjectPublicKeyInfo().getEncoded())));
    verifier.update(data1);
    assertThat(verifier.verify(s)).isTrue();

    Talk login = answer(calling, pipe, cm);
    byte[] response = pipe.inbox.element();
    byte[] random = Arrays.copyOfRange(response, 9, 9 + (oracle.sha1() ? 10 : 32));
    byte[] x = oracle.sharedValue(point("cm"), s, random);
    byte[] key = oracle.key(point("cm"), x, framed("CMA"), framed("air"), framed("cm"));
    byte[] data2 =
        join(
            hex(f + "201"),
            framed("air"),
            framed("cm"),
            random,
            hex("01"),
            framed("app"),
            point("app"),
            hex("0000"));
    byte[] certificate = issued.get("cm-agreement").getEncoded();
    assertThat(response)
        .isEqualTo(
            join(
                data2,
                hex("%04x".formatted(certificate.length)),
                certificate,
                oracle.tag(key, framed("cm"), 1, data2, s)));
    assertThat(calling.confirm()).isTrue();
    byte[] data = join(hex(f + "60005"), HELLO);
    assertThat(login.intercept(HELLO))
        .isEqualTo(join(data, oracle.tag(key, framed("air"), 1, data)));

    byte[] appKey = oracle.key(point("app"), x, framed("CPC"), framed("air"), framed("app"));
    byte[] start =
        join(hex(f + "3"), framed("app"), framed("air"), framed("CPC"), hex("0005"), HELLO);
    Pipe uplink = new Pipe();
    Dialogue ground = app.entity.start(AIR, uplink, HELLO);
    assertThat(uplink.far.inbox.element())
        .isEqualTo(join(start, hex("0001"), oracle.tag(appKey, framed("app"), 1, start)));
    answer(ground, uplink, air);
    byte[] accepted = hex(f + "40100010000");
    assertThat(uplink.inbox.element())
        .isEqualTo(join(accepted, hex("0001"), oracle.tag(appKey, framed("air"), 1, accepted)));
  }

  @ParameterizedTest
  @ValueSource(strings = {"sent", "inferred"})
  void dataThatIsReplayedReflectedAlteredOrOutOfOrderIsRefused(String count) throws IOException {
    restartAll(", count: " + count, Duration.ZERO);
    for (Talk talk : List.of(login(), start(air, app))) {
      byte[] first = talk.intercept(HELLO);
      byte[] second = talk.intercept(NONE);
      assertThat(second).hasSize(count.equals("sent") ? 37 : 35);
      for (int i = 0; i < first.length; i++) {
        byte[] altered = flip(first, i);
        assertRejected("", () -> talk.deliver(altered));
      }
      assertRejected("replay", () -> talk.deliver(second));
      talk.pipe().inbox.add(first);
      assertRejected("wrong tag", talk.calling()::receive);
      assertThat(talk.deliver(first)).isEqualTo(HELLO);
      assertRejected("replay", () -> talk.deliver(first));
      assertThat(talk.deliver(second)).isEmpty();
      talk.called().send(HELLO);
      assertThat(talk.calling().receive()).hasValue(HELLO);
    }
  }

  @Test
  void aLoginIsAcceptedOnceEvenWithItsSignatureTurned() throws IOException {
    byte[] earlier = loginRequest();
    air.restart("", Duration.ofSeconds(1));
    byte[] request = loginRequest();
    assertThat(offer(cm, request)).isPresent();
    int at = request.length - 32;
    BigInteger other =
        ECNamedCurveTable.getByName("P-256").getN().subtract(new BigInteger(1, request, at, 32));
    byte[] turned = join(Arrays.copyOf(request, at), BigIntegers.asUnsignedByteArray(32, other));
    cm.restart("", Duration.ZERO);
    for (byte[] again : List.of(request, turned, earlier)) {
      assertRejected("is a replay", () -> offer(cm, again));
    }
  }

  @Test
  void aLoginThatIsStaleAlteredOrMisdirectedIsRefused() throws IOException {
    byte[] request = loginRequest();
    for (int i = 0; i < request.length; i++) {
      byte[] altered = flip(request, i);
      assertRejected("", () -> offer(cm, altered));
    }
    assertRejected("has no place", () -> offer(app, request));
    assertRejected("has no place", () -> offer(air, request));
    for (int minutes : new int[] {10, -10}) {
      cm.restart("", Duration.ofMinutes(minutes));
      assertRejected("is stale", () -> offer(cm, request));
    }
    cm.restart(", suite: sha1-80", Duration.ZERO);
    assertRejected("uses suite sha256", () -> offer(cm, request));
    cm.restart("", Duration.ZERO);
    assertThat(offer(cm, request)).isPresent();
  }

  @Test
  void aLoginResponseThatIsAlteredOrOldIsRefused() throws IOException {
    byte[] old = answeredLogin().pipe().inbox.remove();
    air.restart("", Duration.ofSeconds(1));
    Talk talk = answeredLogin();
    byte[] response = talk.pipe().inbox.remove();
    List<byte[]> wrong = new ArrayList<>(List.of(old, flip(response, response.length - 1)));
    // Data2, and the start of the certificate.
    for (int i = 0; i < 135; i++) {
      wrong.add(flip(response, i));
    }
    for (byte[] each : wrong) {
      talk.pipe().inbox.add(each);
      assertRejected("", talk.calling()::confirm);
    }
    talk.pipe().inbox.add(flip(response, 100));
    assertRejected("not a point of P-256", talk.calling()::confirm);
    assertRejected("has no login", () -> start(air, app));
    talk.pipe().inbox.add(response);
    assertThat(talk.calling().confirm()).isTrue();
  }

  @Test
  void aDeclinedLoginServesNeitherEnd() throws IOException {
    Pipe pipe = new Pipe();
    Dialogue calling = air.entity.login(pipe, HELLO);
    assertThatThrownBy(() -> calling.send(HELLO)).hasMessage("the dialogue is REQUESTED, not OPEN");
    cm.entity.accept(pipe.far).orElseThrow().respond(false, HELLO);
    assertThat(calling.confirm()).isFalse();
    assertThat(calling.startData()).isEqualTo(HELLO);
    assertThat(calling.state()).isEqualTo(Dialogue.State.CLOSED);
    assertRejected("has no login", () -> start(air, cm));
    assertRejected("has no login", () -> start(cm, air));
  }

  @Test
  void aStartIsAcceptedOnceAndItsResponseFitsNoOther() throws IOException {
    login();
    for (List<End> ends : List.of(List.of(air, app), List.of(app, air), List.of(cm, air))) {
      End to = ends.get(1);
      byte[] request = startRequest(ends.get(0), to);
      assertRejected("wrong tag", () -> offer(to, flip(request, request.length - 35)));
      assertRejected("has no place", () -> offer(ends.get(0), request));
      Pipe first = Pipe.holding(request);
      to.entity.accept(first).orElseThrow().respond(true, NONE);
      assertRejected("is a replay", () -> offer(to, request));
      Dialogue next = ends.get(0).entity.start(to.name, first.far, HELLO);
      assertRejected("another D-START", next::confirm);
    }
  }

  @Test
  void aLaterDialogueOrLoginEndsAnEarlier() throws IOException {
    login();
    Talk first = start(air, app);
    byte[] late = first.intercept(HELLO);
    Talk second = start(air, app);
    assertRejected("has taken over", () -> first.intercept(HELLO));
    assertRejected("is a replay", () -> first.deliver(late));
    assertRejected("wrong tag", () -> second.deliver(late));
    byte[] unseen = startRequest(air, app);
    login();
    assertRejected("has ended", () -> second.intercept(HELLO));
    assertRejected("wrong tag", () -> offer(app, unseen));
    air.restart("", Duration.ofHours(25));
    assertRejected("has no login", () -> start(air, app));
  }

  @Test
  void aHandOverThatIsAlteredStaleOrOfAnEarlierLoginIsRefused() throws IOException {
    login();
    List<byte[]> seen = new ArrayList<>();
    onHandOver = message -> seen.add(message) ? message : NONE;
    byte[] request = startRequest(air, app);
    assertThat(offer(app, request)).isPresent();
    onHandOver = message -> flip(message, 10);
    assertRejected("wrong signature", () -> start(air, app));
    onHandOver = UnaryOperator.identity();
    login();
    start(air, app);
    onHandOver = message -> seen.get(0);
    assertRejected("not later than the last", () -> offer(app, request));
    onHandOver =
        message ->
            cm.sso
                .signature(new Body.HandOver(Instant.now(), new byte[32], APP, CM, Instant.now()))
                .encode(Suite.SHA256);
    assertRejected("login of another", () -> offer(app, request));
    onHandOver = UnaryOperator.identity();
    cm.restart("", Duration.ofMinutes(-10));
    assertRejected("is stale", () -> start(air, app));
  }

  @Test
  void theLastCountForcesANewLogin() throws IOException {
    login();
    air.sql("UPDATE atn_login SET aircraft_count = ?", BigInteger.valueOf(0xfffd));
    Talk talk = start(air, app);
    byte[] last = talk.intercept(HELLO);
    assertThat(talk.deliver(last)).isEqualTo(HELLO);
    assertRejected("log in again", () -> talk.intercept(HELLO));
    assertRejected("log in again", () -> talk.deliver(last));
    assertRejected("used up", () -> start(air, app));
    assertRejected("used up", () -> start(app, air));
    login();
    assertThat(Pdu.decode(Suite.SHA256, startRequest(air, app)).count()).isEqualTo(1);
  }

  @Test
  void nothingIsSentOrDeliveredUntilItsCountIsDurable() throws IOException {
    login();
    Talk talk = start(air, app);
    air.diskFull = true;
    assertThatThrownBy(() -> talk.calling().send(HELLO)).isInstanceOf(StoreException.class);
    assertThat(talk.pipe().far.inbox).isEmpty();
    air.diskFull = false;
    byte[] message = talk.intercept(HELLO);
    app.diskFull = true;
    assertThatThrownBy(() -> talk.deliver(message)).isInstanceOf(StoreException.class);
    app.diskFull = false;
    assertThat(talk.deliver(message)).isEqualTo(HELLO);
  }

  @Test
  void aRestoredStoreAcceptsNothingAgainEvenAfterRecovery() throws IOException {
    for (End end : List.of(cm, app)) {
      end.site.close();
      Files.copy(folder.resolve(store(end.name)), folder.resolve(end.name + ".old"));
      end.open();
    }
    restartAll("", Duration.ofMinutes(1));
    Pipe pipe = new Pipe();
    Dialogue calling = air.entity.login(pipe, HELLO);
    byte[] login = pipe.far.inbox.element();
    answer(calling, pipe, cm).calling().confirm();
    byte[] start = startRequest(air, app);
    assertThat(offer(app, start)).isPresent();
    for (End end : List.of(app, cm)) {
      end.site.close();
      Files.move(
          folder.resolve(end.name + ".old"),
          folder.resolve(store(end.name)),
          StandardCopyOption.REPLACE_EXISTING);
      end.open();
      assertThatThrownBy(() -> end.restart("", Duration.ZERO)).hasMessageContaining("is stale");
      end.site.recover();
      end.restart("", Duration.ofMinutes(1));
      assertRejected("has forgotten", () -> offer(end, end == cm ? login : start));
    }
    restartAll("", Duration.ofMinutes(3));
    login();
    Talk talk = start(air, app);
    assertThat(talk.deliver(talk.intercept(HELLO))).isEqualTo(HELLO);
    air.forgetLogins();
    assertRejected("has no login", () -> start(air, app));
  }

  @Test
  void hostTransitNeedsItsSettingAndIsAudited() throws IOException {
    String entries = "SELECT number FROM audit_log WHERE operation = 'clear-on-host'";
    assertThat(air.site.store().<List<Boolean>>read(tx -> tx.list(entries, row -> true)))
        .isNotEmpty();
    cm.restart(", allow-host-transit: true", Duration.ZERO);
    assertThat(cm.site.store().<List<Boolean>>read(tx -> tx.list(entries, row -> true))).isEmpty();
    Files.writeString(air.file(), air.yaml.replace("transit: true", "transit: false}"));
    Settings strict = Settings.of(StationFile.read(air.file(), Map.of()), air.file());
    assertThatThrownBy(() -> new SecurityObject(air.site, strict, Clock.systemUTC()))
        .hasMessageContainingAll("X9.63 KDF", "allow-host-transit");
  }

  @Test
  void idleAndGarbledConnectionsKeepNoAircraftOut() throws IOException {
    InetSocketAddress any = new InetSocketAddress(InetAddress.getLoopbackAddress(), 0);
    List<TcpTransport> idle = new ArrayList<>();
    try (Listener listener = new Listener(any, cm.entity, called -> called.respond(true, NONE))) {
      for (int i = 0; i < 70; i++) {
        idle.add(TcpTransport.connect(listener.address()));
      }
      idle.get(69).send(HELLO);
      try (Transport transport = TcpTransport.connect(listener.address())) {
        assertThat(air.entity.login(transport, HELLO).confirm()).isTrue();
      }
      for (int ended : new int[] {0, 69}) {
        assertThatThrownBy(() -> idle.get(ended).receive(Duration.ofSeconds(20)))
            .isInstanceOf(SocketException.class);
      }
    } finally {
      idle.forEach(TcpTransport::abort);
    }
  }

  private byte[] point(String entity) {
    return issued
        .get(entity + "-agreement")
        .getSubjectPublicKeyInfo()
        .getPublicKeyData()
        .getBytes();
  }

  private static byte[] hex(String digits) {
    return HexFormat.of().parseHex(digits);
  }
}
