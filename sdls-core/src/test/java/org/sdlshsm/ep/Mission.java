package org.sdlshsm.ep;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.math.BigInteger;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Random;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.sdlshsm.Bench;
import org.sdlshsm.api.Result;
import org.sdlshsm.api.Status;
import org.sdlshsm.ep.pdu.Command;
import org.sdlshsm.ep.pdu.LogEvent;
import org.sdlshsm.ep.pdu.Pdu;
import org.sdlshsm.keys.ClearKey;
import org.sdlshsm.keys.KeyState;
import org.sdlshsm.keys.KeyType;
import org.sdlshsm.keys.OtarPolicy;
import org.sdlshsm.refusal.RefusedException;
import org.sdlshsm.testing.Octets;
import org.sdlshsm.testing.TestTokens;
import org.sdlshsm.testing.TokenKind;

/**
 * A ground station and spacecraft 42, each with its own token. The uplink is TC with a segment
 * header, and the downlink is TM with an OCF. Neither has a FECF.
 */
final class Mission implements AutoCloseable {
  static final String UP = "up";
  static final String DOWN = "down";
  static final String KEY_WRAP = "otar: {profile: key-wrap}\n";
  static final String BASELINE = "otar: {profile: baseline}\n";
  static final String HOST_TRANSIT = "otar: {profile: baseline, allow-host-transit: true}\n";
  static final String UP_SA = "{spi: 1, key: 128, channels: [0]}";
  static final String DOWN_SA = "{spi: 2, key: 129, channels: [0]}";
  static final int CLCW = 0x01000007;

  final End ground;
  final End space;

  Mission(TestTokens tokens) {
    ground = new End(new Bench(tokens, "ground"));
    space = new End(new Bench(tokens, "space"));
  }

  static Mission create(TokenKind kind, Path folder) {
    return new Mission(TestTokens.create(kind, folder, "ground", "space"));
  }

  Mission configure(String settings) {
    return configure(settings, UP_SA, DOWN_SA);
  }

  Mission configure(String settings, String upSas, String downSas) {
    close();
    String file =
        """
        role: %s
        %s
        links:
          up: {protocol: tc, direction: %s, scid: 42, fecf: false, segment-header: true,
               security-associations: [%s]}
          down: {protocol: tm, direction: %s, scid: 42, fecf: false, frame-length: 64,
                 security-associations: [%s]}
        """;
    ground.bench.configure(
        file.formatted("initiator", settings, "send", upSas, "receive", downSas));
    space.bench.configure(file.formatted("recipient", settings, "receive", upSas, "send", downSas));
    return this;
  }

  /** The value that the tests give a Key ID. */
  static byte[] value(int id) {
    return Octets.random(new Random(id), 32);
  }

  /** Loads active session keys at both ends. */
  Mission withKeys(int... ids) {
    ClearKey[] keys =
        IntStream.of(ids).mapToObj(id -> Bench.aes(id, value(id))).toArray(ClearKey[]::new);
    ground.load(KeyState.ACTIVE, keys);
    space.load(KeyState.ACTIVE, keys);
    return this;
  }

  /** Loads pre-active master key 1 at both ends: value 1, and under key-wrap value 2 after it. */
  Mission withMaster() {
    boolean halves = ground.site().config().otar().profile() == OtarPolicy.Profile.KEY_WRAP;
    ClearKey master =
        new ClearKey(1, KeyType.MASTER, halves ? Octets.join(value(1), value(2)) : value(1), null);
    ground.load(KeyState.PRE_ACTIVE, master);
    space.load(KeyState.PRE_ACTIVE, master);
    return this;
  }

  Initiator initiator() {
    return new Initiator(ground.ep());
  }

  Recipient recipient() {
    return new Recipient(space.ep());
  }

  /** The one command that this hex holds. */
  Command command(String hex) {
    return Command.decode(Pdu.split(Octets.hex(hex)).get(0), ground.site().config().ep().format());
  }

  Outbox.Directive issue(String hex) {
    return initiator().issue(command(hex));
  }

  Recipient.Outcome execute(byte[] pdu) {
    List<Recipient.Outcome> outcomes = recipient().execute(pdu);
    assertThat(outcomes).hasSize(1);
    return outcomes.get(0);
  }

  /** Has the spacecraft carry a command out, and returns its reply in hex, if there is one. */
  String done(String hex) {
    Recipient.Outcome outcome = execute(Octets.hex(hex));
    assertThat(outcome.done()).as(outcome.text()).isTrue();
    return outcome.reply() == null ? "" : outcome.reply().toString();
  }

  /** Takes a directive to the spacecraft, and any reply back. */
  List<Finding> deliver(Outbox.Directive directive) {
    String reply = done(directive.pdu().toString());
    return reply.isEmpty() ? List.of() : initiator().read(Octets.hex(reply));
  }

  /** Issues each command at the ground, and delivers it. */
  void both(String... commands) {
    Stream.of(commands).forEach(hex -> deliver(issue(hex)));
  }

  /** Checks that the spacecraft refuses a PDU, logs that, and changes nothing else. */
  void refused(String hex, String why) {
    List<Object> before = space.state();
    Recipient.Outcome outcome = execute(Octets.hex(hex));
    assertThat(outcome.done()).as(outcome.text()).isFalse();
    assertThat(outcome.text()).contains(why);
    assertThat(outcome.reply()).isNull();
    assertThat(space.state()).isEqualTo(before);
    assertThat(space.log())
        .filteredOn(entry -> entry.kind() != LogEvent.Kind.FRAMES)
        .last()
        .matches(entry -> entry.kind() == LogEvent.Kind.REFUSED && entry.detail().contains(why));
  }

  /** Checks that the ground refuses to issue something, and changes nothing. */
  void notIssued(Runnable issue, String why) {
    List<Object> before = ground.state();
    assertThatThrownBy(issue::run).isInstanceOf(RefusedException.class).hasMessageContaining(why);
    assertThat(ground.state()).isEqualTo(before);
  }

  void refusedAtBothEnds(String hex, String why) {
    notIssued(() -> issue(hex), why);
    refused(hex, why);
  }

  /** What a reconcile finds amiss. */
  List<String> reconcile() {
    List<Finding> findings = new ArrayList<>();
    for (Outbox.Directive query : initiator().askForState()) {
      Pdu reply = execute(query.pdu().encode()).reply();
      if (reply != null) {
        findings.addAll(initiator().read(reply.encode()));
      }
    }
    return amiss(findings);
  }

  static List<String> amiss(List<Finding> findings) {
    return findings.stream()
        .filter(finding -> finding.kind() != Finding.Kind.FINE)
        .map(Finding::text)
        .toList();
  }

  static byte[] telecommand(int vc) {
    return Octets.hex("002a %02x09 00 c0 01020304".formatted(vc << 2));
  }

  /** A plain frame with room for the baseline's GCM, and this OCF. */
  static byte[] telemetry(int vc, int ocf) {
    return Octets.hex("02a%x 0000 1800 %s %08x".formatted(2 * vc + 1, "55".repeat(24), ocf));
  }

  /** Sends a frame up, and returns what the spacecraft made of it. */
  Result up(int vc) {
    return space.run(UP, ground.run(UP, telecommand(vc)).frame());
  }

  /** Sends a frame down, and returns what the ground made of it. */
  Result down(int vc) {
    return ground.run(DOWN, space.run(DOWN, telemetry(vc, CLCW)).frame());
  }

  static void assertAccepted(Result result, int spi, long counter) {
    assertThat(result.status()).as("%s", result).isEqualTo(Status.ACCEPTED);
    assertThat(result.spi()).hasValue(spi);
    assertThat(result.counter()).hasValue(BigInteger.valueOf(counter));
  }

  @Override
  public void close() {
    try (space) {
      ground.close();
    }
  }
}
