package org.sdlshsm.operator;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.net.Socket;
import java.net.StandardProtocolFamily;
import java.net.UnixDomainSocketAddress;
import java.nio.ByteBuffer;
import java.nio.channels.ServerSocketChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.PosixFilePermissions;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.List;
import java.util.Random;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.FutureTask;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.function.Function;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.sdlshsm.api.Status;
import org.sdlshsm.ep.Outbox;
import org.sdlshsm.ep.SecurityMonitor;
import org.sdlshsm.ep.pdu.Procedure;
import org.sdlshsm.keys.ClearKey;
import org.sdlshsm.keys.KeyState;
import org.sdlshsm.keys.KeyType;
import org.sdlshsm.operator.gateway.link.LinkStatus;
import org.sdlshsm.sa.SaState;
import org.sdlshsm.sa.SecurityAssociation;
import org.sdlshsm.site.Site;
import org.sdlshsm.testing.Octets;
import org.sdlshsm.testing.Ran;
import org.sdlshsm.testing.TestTokens;
import org.sdlshsm.testing.TokenKind;

/** A ground and a spacecraft gateway, joined over loopback. */
class GatewayEpTest {
  private static final String ANY = "tcp-listen://127.0.0.1:0";
  private static final String STATION =
      """
      role: %s
      otar: {profile: key-wrap}
      ep: {apid: 384, command-channels: [1], reply-channels: [6], spis: [0, 9]}
      gateway: {%s}
      links:
        up:
          {protocol: tc, scid: 42, direction: %s, from: '%s', to: '%s', security-associations: [
            {spi: 1, key: 128, channels: [0], window: 1000}, {spi: 3, channels: [0], window: 1000},
            {spi: 0, key: 200, channels: [1]}, {spi: 9, channels: [1]}]}
        down:
          {protocol: tm, scid: 42, frame-length: 80, direction: %s, %s to: '%s',
           security-associations: [{spi: 2, key: 129, channels: [0]}, {spi: 4, channels: [0]},
            {spi: 0, key: 201, channels: [6]}, {spi: 9, channels: [6]}]}
      """;

  /** A plain telemetry frame, in which the serial number follows the two headers. */
  private static final int TELEMETRY = 50;

  @TempDir Path folder;
  private final Deque<AutoCloseable> open = new ArrayDeque<>();
  private End ground;
  private End craft;
  private Running groundGateway;
  private Running craftGateway;
  private Socket commands;
  private Socket delivered;
  private Socket telemetry;

  @BeforeEach
  void startBothEnds() throws IOException {
    TestTokens tokens = TestTokens.create(TokenKind.SOFTHSM, folder, "g", "s");
    ground = new End(tokens, "g", folder);
    craft = new End(tokens, "s", folder);
    write(
        craft,
        "recipient",
        "telemetry: {channel: 0, rate: 100}",
        "receive",
        ANY,
        ANY,
        "send",
        "",
        ANY);
    craftGateway = closing(Running.start(loaded(craft)));
    String up = "tcp://127.0.0.1:" + craftGateway.from("up");
    String down = "from: 'tcp://127.0.0.1:" + craftGateway.to("down") + "',";
    write(ground, "initiator", "", "send", ANY, up, "receive", down, ANY);
    groundGateway = closing(Running.start(loaded(ground)));
    commands = closing(Sockets.connect(groundGateway.from("up")));
    delivered = closing(Sockets.connect(craftGateway.to("up")));
    telemetry = closing(Sockets.connect(groundGateway.to("down")));
  }

  private static void write(End end, Object... fields) throws IOException {
    Files.writeString(
        end.file(),
        "%s\nstore: %s.db\n".formatted(end.tokens().yaml(end.label()), end.label())
            + STATION.formatted(fields));
  }

  private static End loaded(End end) {
    try (Site site = end.site()) {
      Function<Integer, ClearKey> key =
          id ->
              new ClearKey(
                  id,
                  id == 1 ? KeyType.MASTER : KeyType.AES,
                  Octets.random(new Random(id), id == 1 ? 64 : 32),
                  null);
      site.keys().importKeys(Stream.of(1, 128, 129, 200, 201).map(key).toList(), KeyState.ACTIVE);
    }
    return end;
  }

  private <T extends AutoCloseable> T closing(T resource) {
    open.push(resource);
    return resource;
  }

  @AfterEach
  void stopBothEnds() throws Exception {
    while (!open.isEmpty()) {
      open.pop().close();
    }
  }

  private Ran sdls(String line) {
    String patience = line.contains("--timeout") || line.contains("pending") ? "" : " --timeout 90";
    return ground.sdls().run((Object[]) (line + patience).split(" "));
  }

  @Test
  void rotatesEveryKeyUnderTrafficAndLosesNothing() throws Exception {
    assertThat(sdls("rotate --link up --dry-run").exited(0).out())
        .contains("from SA 1 with key 128 to SA 3 with key 130", "10. deactivate key 128");
    AtomicBoolean done = new AtomicBoolean();
    FutureTask<Integer> traffic = new FutureTask<>(() -> exchangeFramesUntil(done));
    new Thread(traffic).start();

    // The last two move the SAs that carry the directives and the replies themselves.
    for (String which : List.of("up", "down", "up --destroy", "up --spi 0", "down --spi 0")) {
      assertThat(sdls("rotate --linger 0.05 --link " + which).exited(0).err())
          .contains("Rotated link");
    }
    done.set(true);

    assertThat(traffic.get()).isPositive();
    assertThat(sdls("ep reconcile --send").exited(0).err()).contains("The two ends agree");
    assertThat(craftGateway.site().associations())
        .filteredOn(sa -> sa.state() == SaState.OPERATIONAL)
        .flatMap(SecurityAssociation::keyIds)
        .containsExactlyInAnyOrder(131, 132, 130, 133);
    for (Running end : List.of(groundGateway, craftGateway)) {
      for (LinkStatus link : end.gateway().links()) {
        assertThat(link.drops().values()).containsOnly(0L);
        link.frames()
            .forEach((status, count) -> assertThat(status.passed() || count == 0).isTrue());
      }
    }
  }

  /** Sends commands at the telemetry's pace. Each of both must arrive, once and in order. */
  private int exchangeFramesUntil(AtomicBoolean done) throws IOException {
    int serial = 0;
    for (; !done.get(); serial++) {
      commands.getOutputStream().write(Frames.tc(serial));
      assertThat(ByteBuffer.wrap(Sockets.read(telemetry, TELEMETRY)).getLong(12)).isEqualTo(serial);
      assertThat(Sockets.read(delivered, End.PLAIN)).isEqualTo(Frames.tc(serial));
    }
    return serial;
  }

  @Test
  void sendsDirectivesAndReportsWhatCameOfThem() {
    assertThat(sdls("ep ping --send").exited(0).out()).contains("Ping reply");
    assertThat(sdls("ep otar --master 1 --keys 140-141 --send").exited(0).err())
        .contains("is confirmed");
    sdls("ep activate 140 --send").exited(0);
    assertThat(sdls("ep verify 140 --send").exited(0).out()).contains("key 140 is verified");
    assertThat(sdls("ep set-window --link up --spi 1 --window 500 --send").exited(0).err())
        .contains("stays pending");
    assertThat(sdls("ep activate 77 --send").exited(2).err()).contains("77");

    craftGateway.site().keys().destroy(List.of(141));
    assertThat(sdls("ep activate 141 --send").exited(1).err()).contains("lost or refused");
    assertThat(sdls("ep dump-log --send").exited(0).out()).contains("Key Activation");
  }

  @Test
  void saysConfirmedOnlyOfWhatTheSpacecraftDid() {
    sdls("ep otar --master 1 --keys 140 --send").exited(0);
    assertThat(sdls("ep resend 1 --send").exited(1).err()).doesNotContain("confirmed");
    assertThat(sdls("ep start-sa --spi 1 --remote-only --send").exited(1).err())
        .doesNotContain("confirmed");
    assertThat(sdls("ep stop-sa --spi 1 --remote-only --send").exited(0).err())
        .contains("is confirmed");
    assertThat(sdls("ep set-arsn --spi 2 --arsn ffffff --send").exited(0).err())
        .contains("is confirmed");
  }

  @Test
  void aLateReplyIsNotTakenForTheNextCommands() throws Exception {
    CompletableFuture<Ran> next =
        groundGateway
            .site()
            .paused(
                "down",
                () -> {
                  sdls("ep read-arsn --spi 1 --send --timeout 1").exited(1);
                  Running.await(
                      "it is asked", () -> craftGateway.count("up", Status.ACCEPTED) == 1);
                  CompletableFuture<Ran> begun =
                      CompletableFuture.supplyAsync(
                          () -> sdls("ep set-arsn --spi 1 --arsn 500 --send"));
                  Running.await("it has sent", () -> craftGateway.count("up", Status.ACCEPTED) > 1);
                  return begun;
                });
    assertThat(next.get().exited(0).err()).contains("is confirmed");
  }

  @Test
  void refusesASupersededResendUnlessItIsForced() {
    sdls("rotate --linger 0 --link up").exited(0);
    sdls("rotate --linger 0 --link up").exited(0);
    long stop =
        groundGateway.site().store().read(Outbox::all).stream()
            .filter(directive -> directive.pdu().procedure() == Procedure.STOP_SA)
            .findFirst()
            .orElseThrow()
            .number();
    assertThat(sdls("ep resend " + stop + " --send").exited(2).err()).contains("is superseded");
    sdls("ep reconcile --send").exited(0);
    assertThat(sdls("ep resend " + stop + " --force --send").exited(0).out())
        .contains("SA 1 of the forward link is operational here and keyed");
  }

  @Test
  void forgedCommandRaisesTheAlarmUntilItIsReset() throws IOException {
    try (Socket uplink = Sockets.connect(craftGateway.from("up"))) {
      uplink.getOutputStream().write(Frames.tc(0, Octets.hex("0001" + "07".repeat(30)), true));
    }
    SecurityMonitor monitor = groundGateway.site().ep().monitor();
    Running.await("the ground hears the alarm", () -> monitor.report().alarm());

    sdls("ep reset-alarm --send").exited(0);

    Running.await("the alarm is gone", () -> !monitor.report().alarm());
  }

  @Test
  void onlyTheOwnersSocketGivesDirectives() throws IOException {
    byte[] ping = Octets.hex("1180 c000 0002 310000");
    commands.getOutputStream().write(Octets.join(Frames.tc(1, ping, true), Frames.tc(5)));

    assertThat(Sockets.read(delivered, End.PLAIN)).isEqualTo(Frames.tc(5));
    assertThat(groundGateway.count("up", Status.INVALID_SPI)).isEqualTo(1);
    assertThat(craftGateway.count("up", Status.ACCEPTED)).isEqualTo(1);
    assertThat(
            PosixFilePermissions.toString(Files.getPosixFilePermissions(folder.resolve("g.sock"))))
        .isEqualTo("rw-------");
  }

  @Test
  void saysWhatIsMissingAndResumesAfterARestart() throws Exception {
    sdls("ep ping --send").exited(0);
    telemetry.close();
    Running.await("the loss is seen", () -> !groundGateway.isUp("down"));
    assertThat(sdls("ep ping --send --timeout 0.2").exited(1).err())
        .contains("link 'down' waits for tcp-listen://");
    closing(Sockets.connect(groundGateway.to("down")));

    CompletableFuture<Ran> rotation =
        CompletableFuture.supplyAsync(() -> sdls("rotate --link up --linger 600"));
    Running.await(
        "it lingers", () -> sdls("rotate --link up --dry-run").out().contains(" 1. see that"));
    assertThat(sdls("ep ping --send --timeout 0.1").exited(1).err()).contains("busy");
    open.remove(groundGateway);
    groundGateway.close();

    assertThat(rotation.get().exited(3).err()).contains("gateway closed the connection");
    assertThat(sdls("rotate --link up").exited(2).err()).contains("no gateway listens on");
    assertThat(sdls("rotate --link up --dry-run").exited(0).out()).startsWith("Resuming");
    try (ServerSocketChannel stale = ServerSocketChannel.open(StandardProtocolFamily.UNIX)) {
      stale.bind(UnixDomainSocketAddress.of(folder.resolve("g.sock")));
    }
    groundGateway = closing(Running.start(ground));
    closing(Sockets.connect(groundGateway.to("down")));
    Running.await("telemetry flows", () -> groundGateway.count("down", Status.ACCEPTED) > 0);
    assertThat(sdls("rotate --link up --linger 0").exited(0).err())
        .contains("Resuming", "Rotated link 'up' from SA 1 with key 128 to SA 3 with key 130");
  }
}
