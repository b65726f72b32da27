package org.sdlshsm.ep;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.concurrent.atomic.AtomicReference;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;
import org.sdlshsm.ep.pdu.LogEvent;
import org.sdlshsm.hsm.cryptoki.Cryptoki;
import org.sdlshsm.hsm.cryptoki.Span;
import org.sdlshsm.hsm.token.TokenKeys;
import org.sdlshsm.keys.KeyLabel;
import org.sdlshsm.keys.KeyUsage;
import org.sdlshsm.keys.Role;
import org.sdlshsm.testing.Interposer;
import org.sdlshsm.testing.Octets;
import org.sdlshsm.testing.TokenKind;

/** The Security Log, the Frame Security Report and Self-Test. */
class MonitoringTest extends MissionCase {
  private byte[] forged() {
    byte[] frame = ground.run(Mission.UP, Mission.telecommand(0)).frame();
    frame[frame.length - 1] ^= 1;
    return frame;
  }

  /** The report in the second of two frames, after the CLCW in the first. */
  private String report() {
    assertThat(mission.down(0).ocf()).hasValue(Mission.CLCW);
    return "%08x".formatted(mission.down(0).ocf().orElseThrow());
  }

  @Test
  void theLogIsCountedDumpedKeptAndErased() {
    start("");
    assertThat(mission.done("31 0000")).isEqualTo("b10000");
    mission.refused("19 0010 0001", "needs it keyed");
    space.run(Mission.UP, forged());
    assertThat(mission.done("32 0000")).isEqualTo("b20020000301fd");
    space.crash();
    assertThat(mission.deliver(mission.issue("33 0000")))
        .extracting(finding -> finding.text().replaceFirst("^ +\\S+Z ", ""))
        .containsExactly(
            "Dump Log reply: 4 events",
            "done: Ping",
            "refused: Expire SA for SPI 1 of the forward link",
            "refused 1 frames as bad-mac, the last with SPI 1",
            "done: Log Status");
    assertThat(mission.done("34 0000")).isEqualTo("b4002000000200");
    assertThat(space.log()).extracting(SecurityLog.Entry::detail).containsExactly("Erase Log");
  }

  @Test
  void aFloodIsOneEventForEachCause() {
    start("").done("31 0000");
    List<byte[]> flood = new ArrayList<>(Collections.nCopies(2000, forged()));
    IntStream.range(0, 2000)
        .forEach(n -> flood.add(Octets.hex("002a0007 00 c0 %04x".formatted(10 + n))));
    space
        .site()
        .link(Mission.UP)
        .run(flood, false, result -> assertThat(result.passed()).isFalse());
    space.close();
    assertThat(space.log())
        .hasSize(3)
        .extracting(SecurityLog.Entry::count)
        .containsExactly(1L, 2000L, 2000L);
  }

  @Test
  void framesNeverEvictADirectiveAndAFullLogFitsOneReply() {
    start("");
    space
        .site()
        .store()
        .write(
            tx -> {
              for (int n = 0; n < 400; n++) {
                SecurityLog.directive(tx, LogEvent.Kind.DONE, 0x31, n, "x".repeat(1000));
              }
              for (int n = 0; n < 600; n++) {
                SecurityLog.frames(tx, "link " + n, 1, 1, n);
              }
              return 0;
            });
    assertThat(space.log().stream().map(SecurityLog.Entry::subject))
        .containsExactlyElementsOf(
            IntStream.concat(IntStream.range(16, 400), IntStream.range(472, 600)).boxed().toList());
    assertThat(mission.done("32 0000")).isEqualTo("b2002002000000");
    assertThat(mission.deliver(mission.issue("33 0000"))).hasSize(513);
  }

  @Test
  void theReportFollowsTheLastFrameAndItsAlarmStaysUntilReset() {
    start("ep: {security-report: true}");
    assertThat(report()).isEqualTo("c0000000");
    byte[] first = ground.run(Mission.UP, Mission.telecommand(0)).frame();
    space.run(Mission.UP, first);
    assertThat(report()).isEqualTo("c0000101");
    space.run(Mission.UP, forged());
    assertThat(report()).isEqualTo("ca000102");
    space.run(Mission.UP, first);
    assertThat(report()).isEqualTo("cc000101");
    first[7] = 9;
    space.run(Mission.UP, first);
    assertThat(report()).isEqualTo("c9000900");
    mission.up(0);
    assertThat(report()).isEqualTo("c8000103");
    assertThat(ground.ep().monitor().report().describe()).contains("ALARM", "SPI 1", "03");

    mission.close();
    assertThat(ground.ep().monitor().report().word()).isEqualTo(0xc8000103);
    assertThat(report()).isEqualTo("c8000103");
    mission.both("37 0000");
    assertThat(report()).isEqualTo("c0000103");
    space.crash();
    assertThat(report()).isEqualTo("c0000103");
    for (int frame = 0; frame < 2; frame++) {
      assertThat(space.run(Mission.DOWN, Mission.telemetry(0, 0x80000001)).frame())
          .endsWith(Octets.hex("80000001"));
    }
  }

  @ParameterizedTest
  @EnumSource
  void selfTestFindsAWrongCipherAndAChangedKey(TokenKind kind) {
    AtomicReference<String> broken = new AtomicReference<>("");
    Interposer fault =
        (call, arguments, real) -> {
          Object answer = real.get();
          if (call.equals(broken.get())) {
            (call.equals("sign") ? (byte[]) answer : ((Span) arguments[4]).array())[0] ^= 1;
          }
          return answer;
        };
    start(kind).configure(Mission.KEY_WRAP);
    space.seam = real -> fault.on(Cryptoki.class, real);
    mission.withMaster().deliver(otar(130));
    assertThat(mission.done("35 0000")).isEqualTo("b5000800");
    Map.of("encrypt", "81", "decrypt", "81", "sign", "83")
        .forEach(
            (call, result) -> {
              broken.set(call);
              assertThat(mission.done("35 0000")).as(call).isEqualTo("b50008" + result);
            });
    broken.set("");

    KeyLabel label = space.key(130).label();
    TokenKeys keys = space.site().token().keys();
    keys.destroy(label.objects());
    assertThat(mission.done("35 0000")).isEqualTo("b5000882");
    keys.create(KeyUsage.AES.objects(label.toString(), Role.RECIPIENT).get(0), Mission.value(130));
    assertThat(Mission.amiss(mission.deliver(mission.issue("35 0000"))))
        .singleElement()
        .asString()
        .contains("FAILED", "82");
    assertThat(space.log())
        .last()
        .matches(entry -> entry.detail().contains("key 130 does not have its check value"));
  }
}
