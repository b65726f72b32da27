package org.sdlshsm.operator;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;
import java.util.Random;
import java.util.stream.IntStream;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.sdlshsm.frame.Fecf;
import org.sdlshsm.keys.ClearKey;
import org.sdlshsm.keys.KeyState;
import org.sdlshsm.keys.KeyType;
import org.sdlshsm.site.Site;
import org.sdlshsm.testing.Octets;
import org.sdlshsm.testing.Oracle;
import org.sdlshsm.testing.Ran;
import org.sdlshsm.testing.TestTokens;
import org.sdlshsm.testing.TokenKind;

/** {@code sdls ep} at both ends, as an operator would use it. */
class EpCommandsTest {
  private static final String LINKS =
      """
      otar: {profile: key-wrap}
      ep: {apid: 384, command-channels: [1/1, 1/2], reply-channels: [6], max-frame-length: 200}
      links:
        up:
          protocol: tc
          direction: %s
          scid: 42
          segment-header: true
          security-associations:
            - {spi: 0, key: 100, channels: [1/1], window: 100}
            - {spi: 65535, key: 101, channels: [1/2], window: 100}
            - {spi: 1, key: 102, channels: [0, 1/3], window: 100}
        down:
          protocol: tm
          direction: %s
          scid: 42
          frame-length: 100
          security-associations:
            - {spi: 0, key: 103, channels: [6]}
            - {spi: 2, key: 104, channels: [0]}
      """;

  @TempDir Path folder;
  private End ground;
  private End space;

  @BeforeEach
  void makeStations() throws IOException {
    TestTokens tokens = TestTokens.create(TokenKind.SOFTHSM, folder, "ground", "space");
    ground = station(tokens, "ground", "role: initiator\n" + LINKS.formatted("send", "receive"));
    space = station(tokens, "space", "role: recipient\n" + LINKS.formatted("receive", "send"));
  }

  private End station(TestTokens tokens, String label, String yaml) throws IOException {
    End end = new End(tokens, label, folder);
    Files.writeString(end.file(), tokens.yaml(label) + "\nstore: " + label + ".db\n" + yaml);
    Random random = new Random(355);
    try (Site site = end.site()) {
      site.keys()
          .importKeys(
              IntStream.rangeClosed(100, 104)
                  .mapToObj(id -> new ClearKey(id, KeyType.AES, Octets.random(random, 32), null))
                  .toList(),
              KeyState.ACTIVE);
      site.keys()
          .importKeys(
              List.of(new ClearKey(1, KeyType.MASTER, sequence(0, 64), null)), KeyState.PRE_ACTIVE);
    }
    return end;
  }

  private static byte[] sequence(int from, int length) {
    byte[] octets = new byte[length];
    IntStream.range(0, length).forEach(i -> octets[i] = (byte) (from + i));
    return octets;
  }

  private static Ran ep(End end, String input, String line) {
    return end.sdls()
        .stdin(input.getBytes(StandardCharsets.UTF_8))
        .run((Object[]) ("ep " + line).split(" "));
  }

  private String issue(String line) {
    return ep(ground, "", line).exited(0).out();
  }

  /** Sends a directive over the links, and returns what the ground makes of the reply. */
  private String exchange(String line) {
    String replies = ep(space, issue(line + " --frames"), "execute --frames").exited(0).out();
    return ep(ground, replies, "reply --frames").exited(0).out();
  }

  @Test
  void everyProcedureRunsOverTheLinks() {
    exchange("otar --master 1 --keys 128-143");
    exchange("activate 128 129");
    assertThat(exchange("verify 128-129")).contains("key 128 is verified", "key 129 is verified");
    exchange("create-sa --link down --spi 4");
    exchange("rekey-sa --spi 4 --key 128");
    exchange("start-sa --spi 4 --channels 0");
    exchange("stop-sa --spi 2");
    exchange("expire-sa --spi 2");
    exchange("delete-sa --spi 2");
    exchange("deactivate 104");
    exchange("destroy 104");
    exchange("set-arsn --spi 1 --arsn 1ff");
    exchange("set-window --spi 1 --window 50");

    assertThat(exchange("read-arsn --spi 1")).contains("SA 1 of the forward link last used 1ff");
    assertThat(exchange("read-arsn --spi 4"))
        .contains("SA 4 of the return link last used ffffffff");
    assertThat(exchange("sa-status --link down --spi 2")).contains("absent, after Delete SA");
    assertThat(exchange("inventory 104 130"))
        .contains("3 in the range", "key 129 is active", "key 130 is pre-active")
        .doesNotContain("differs");
    assertThat(exchange("ping")).contains("alive");
    assertThat(exchange("self-test")).contains("passed");
    assertThat(exchange("dump-log"))
        .contains("done: Set ARSN Window for SPI 1 of the forward link");
    assertThat(exchange("log-status")).contains("holds 20 events");
    assertThat(exchange("erase-log")).contains("holds 0 events");
    assertThat(exchange("reset-alarm")).isEmpty();

    String replies = ep(space, issue("reconcile --frames"), "execute --frames").exited(0).out();
    Ran reconciled = ep(ground, replies, "reconcile --frames -").exited(0);
    assertThat(reconciled.out().lines())
        .hasSize(2)
        .anyMatch(line -> line.contains("Set ARSN Window"))
        .anyMatch(line -> line.contains("Alarm Flag Reset"));
  }

  @Test
  void reconcileFindsALostDirectiveAndResendMendsIt() {
    ep(space, issue("otar --master 1 --keys 140"), "execute").exited(0);
    assertThat(issue("activate 140")).isEqualTo("020010008c\n");

    Ran lost = ep(ground, ep(space, issue("reconcile"), "execute").out(), "reconcile -").exited(1);
    assertThat(lost.out())
        .contains("key 140 is active here and pre-active at the Recipient", "sdls ep resend 1 2");
    assertThat(issue("pending"))
        .contains("Key Activation of key 140")
        .doesNotContain("Key Inventory");

    ep(space, issue("resend 2"), "execute").exited(0);
    ep(ground, ep(space, issue("reconcile"), "execute").out(), "reconcile -").exited(0);
    assertThat(issue("pending --json").replaceAll("\\s", "")).isEqualTo("[]");
  }

  @Test
  void reconcileFindsNoAgreementWithoutOpenQueries() {
    issue("otar --master 1 --keys 140");
    String replies = ep(space, issue("reconcile"), "execute").out();
    assertThat(ep(ground, replies, "reconcile -").exited(1).out()).contains("key 140");
    for (String again : new String[] {replies, ""}) {
      assertThat(ep(ground, again, "reconcile -").exited(1).err())
          .contains("run 'sdls ep reconcile'")
          .doesNotContain("agree");
    }
  }

  @Test
  void badLinesAreNamedAndLoggedAndTheRestStillRun() {
    Ran ran = ep(space, "\uFEFF02 0002 008C\r\n\r\nzz\r\n31 0000\r\n", "execute").exited(1);
    assertThat(ran.out()).isEqualTo("b10000\n");
    assertThat(ran.err())
        .contains("line 1: refused", "counts the bits", "line 3 is not hex", "line 4: done: Ping");
    assertThat(ep(space, "", "log").exited(0).out()).contains("refused", "counts the bits");
  }

  @Test
  void carryingSaIsManagedOnlyOverTheOtherOne() {
    exchange("stop-sa --link up --spi 0");
    assertThat(ep(ground, "", "stop-sa --spi 65535 --frames").exited(2).err())
        .contains("which carries it");
    assertThat(ep(ground, "", "deactivate 101").exited(2).err()).contains("which carries it");

    Ran atSpace =
        ep(space, issue("deactivate 101 --remote-only --frames"), "execute --frames").exited(1);
    assertThat(atSpace.err()).contains("SA 65535 of link 'up', which carries it");
    assertThat(exchange("ping")).contains("alive");
  }

  @Test
  void pduCountsOnlyUnderAnSaThatMayCarryIt() throws IOException {
    String file = Files.readString(ground.file());
    Files.writeString(
        ground.file(),
        file.replace("command-channels: [1/1, 1/2]", "command-channels: [1/3], spis: [1]"));
    Files.writeString(
        space.file(), Files.readString(space.file()).replace("[1/1, 1/2]", "[1/1, 1/3]"));

    Ran ran = ep(space, issue("ping --frames"), "execute --frames").exited(1);
    assertThat(ran.out()).isEmpty();
    assertThat(ran.err()).contains("SA 1, which is not in ep.spis");
    assertThat(ep(space, "", "log").out()).contains("unauthorised-pdu").doesNotContain("Ping");
  }

  private static String secured(End end, String link, String frame) {
    byte[] plain = Octets.hex(frame + "0000");
    Fecf.write(plain);
    byte[] line = Octets.hex(plain).getBytes(StandardCharsets.UTF_8);
    return end.sdls().stdin(line).run("apply", "--link", link, "--format", "hex").exited(0).out();
  }

  @Test
  void anAuthenticPacketThatCannotBeReadIsNamed() {
    String command = secured(ground, "up", "202a041000 c1 1980c0000002 310000");
    assertThat(ep(space, command, "execute --frames").exited(1).err())
        .contains("line 1", "PDU channel 1/1", "secondary header flag");
    assertThat(ep(space, "", "log").out()).contains("malformed").doesNotContain("Ping");

    String idle = "07ffc0000028" + "00".repeat(41);
    String reply =
        secured(space, "down", "02ac00001800 0980c0000002 b10000" + idle + "00".repeat(6));
    assertThat(ep(ground, reply, "reply --frames").exited(1).err())
        .contains("line 1", "secondary header flag");
  }

  @Test
  void aReplyThatIsCutShortIsNamed() {
    String frames = ep(space, issue("reconcile --frames"), "execute --frames").exited(0).out();
    assertThat(
            ep(ground, frames.lines().findFirst().orElseThrow(), "reply --frames").exited(1).err())
        .contains("at the end", "incomplete");
  }

  @Test
  void replySaysWhatItShowsOfEachDirective() {
    exchange("sa-status --spi 2");
    ep(space, issue("stop-sa --spi 2"), "execute").exited(0);
    issue("stop-sa --spi 1");
    String queries = issue("sa-status --spi 2") + issue("sa-status --spi 1");
    assertThat(ep(ground, ep(space, queries, "execute").out(), "reply").exited(0).err())
        .contains("Directive 2 is confirmed", "Directive 3 was lost or refused");
    assertThat(issue("pending --json"))
        .contains("\"confirmed\":false", "\"outcome\":\"contradicted\"");
  }

  @Test
  void reconcileClaimsNoAgreementOnWhatItCannotSee() {
    issue("stop-sa --spi 1");
    issue("start-sa --spi 1 --channels 2");
    assertThat(
            ep(ground, ep(space, issue("reconcile"), "execute").out(), "reconcile -")
                .exited(0)
                .err())
        .contains("may lack")
        .doesNotContain("agree");
    assertThat(issue("pending").lines().findFirst().orElseThrow()).endsWith("DIRECTIVE");
    ep(ground, "", "confirm 1 2").exited(0);
    assertThat(issue("pending --all --json").lines().filter(row -> row.contains("Start SA for")))
        .singleElement()
        .asString()
        .contains("\"confirmed\":true", "\"outcome\":\"unknown\"");
  }

  @Test
  void replayedCommandFrameRaisesTheAlarmUntilItIsReset() {
    String ping = issue("ping --frames");
    ep(space, ping, "execute --frames").exited(0);
    assertThat(ep(space, ping, "execute --frames").exited(1).err()).contains("replay");
    assertThat(ep(space, "", "report").out()).contains("ALARM", "bad sequence number");
    exchange("reset-alarm");
    assertThat(ep(space, "", "report").out()).contains("no alarm");
  }

  @Test
  void mistakesAreNamedAndChangeNothing() {
    assertThat(ep(space, "", "ping").exited(2).err()).contains("role is recipient");
    assertThat(ep(ground, "", "execute").exited(2).err()).contains("role is initiator");
    assertThat(ep(ground, "", "sa-status --spi 0").exited(2).err())
        .contains("2 links have an SA 0", "--link");
    assertThat(ep(ground, "", "inventory 9 3").exited(2).err()).contains("above its last");
    assertThat(ep(ground, "", "create-sa --link up --spi 9 --mac-length 3").exited(2).err())
        .contains("mac-length is 3");
    assertThat(ep(ground, "", "otar --master 100 --keys 128").exited(2).err())
        .contains("needs a master key");
    assertThat(ep(ground, "", "otar --master 1 --keys 128-150").exited(2).err())
        .contains("1 to 16 keys");
    assertThat(issue("pending --all --json").replaceAll("\\s", "")).isEqualTo("[]");
  }

  @Test
  void explainPutsCommandsRepliesAndReportsInWords() {
    assertThat(issue("explain 02 0020 0080 0081")).isEqualTo("Key Activation of keys 128, 129\n");
    assertThat(ep(ground, "af001800020b\nca000107\n", "explain").exited(0).out())
        .contains(
            "SA 2 of the return link is operational, after Start SA",
            "ALARM",
            "SPI 1, a bad MAC",
            "ending in 07");
    assertThat(ep(ground, "", "explain 0b0000").exited(1).err()).contains("tag 0b");
  }

  @Test
  void theManualsWorkedExampleIsRight() throws IOException {
    String page = Files.readString(Path.of(System.getProperty("project.root"), "docs", "otar.md"));
    String example =
        page.split("```example\n", -1)[1].split("```", -1)[0].replaceAll("#.*|\\s", "");
    byte[] pdu = Octets.hex(example);
    assertThat(example)
        .endsWith(Octets.hex(Oracle.cmac(sequence(32, 32), Arrays.copyOf(pdu, pdu.length - 16))));
    assertThat(issue("explain " + example)).contains("counter 2a and keys [128, 129]");

    ep(space, example, "execute").exited(0);
    try (Site site = space.site()) {
      for (int i = 0; i < 2; i++) {
        String kcv =
            Octets.hex(Oracle.cmac(sequence(64 + 32 * i, 32), new byte[16])).substring(0, 10);
        assertThat(site.keys().find(128 + i).orElseThrow().kcv()).isEqualTo(kcv);
        assertThat(page).contains(kcv);
      }
    }
  }
}
