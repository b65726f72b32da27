package org.sdlshsm.keyloader;

import static org.assertj.core.api.Assertions.assertThat;
import static org.sdlshsm.keyloader.Custody.assertHides;
import static org.sdlshsm.keyloader.Custody.components;
import static org.sdlshsm.keyloader.Custody.hmacKcv;
import static org.sdlshsm.keyloader.Custody.kcv;
import static org.sdlshsm.keyloader.Custody.legacyKcv;
import static org.sdlshsm.keyloader.Custody.words;
import static org.sdlshsm.keyloader.Custody.xor;

import java.io.IOException;
import java.nio.charset.StandardCharsets;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.HexFormat;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedClass;
import org.junit.jupiter.params.provider.EnumSource;
import org.sdlshsm.site.Site;
import org.sdlshsm.testing.Octets;
import org.sdlshsm.testing.Ran;
import org.sdlshsm.testing.TokenKind;

/** Ceremonies without a terminal. NSS combines components itself, and SoftHSM2 cannot. */
@ParameterizedClass
@EnumSource(TokenKind.class)
class LoadTest {
  private static final List<byte[]> MASTER = components(3, 64);
  private static final String LOAD = "load --id 1 --type master --components 3";

  private final TokenKind kind;
  @TempDir Path folder;
  private Custody station;

  LoadTest(TokenKind kind) {
    this.kind = kind;
  }

  @BeforeEach
  void makeStation() throws IOException {
    station = new Custody(kind, folder.resolve("first"));
  }

  @Test
  void loadsAMasterKeyAndRecordsAllButItsSecrets() throws IOException {
    String kcv = kcv(xor(MASTER));
    String route =
        "3 components, combined " + (kind == TokenKind.NSS ? "in the token" : "on the host");

    Ran ran =
        station
            .run(
                LOAD
                    + " --kcv "
                    + kcv
                    + " --custodian <b>A&B --custodian {{kcv}} --custodian $1 --witness W",
                MASTER)
            .exited(0);

    assertThat(station.keys()).isEqualTo(Map.of(1, kcv));
    assertThat(ran.out()).contains(kcv, "pre-active");
    assertThat(ran.err()).contains(route, "component 2: " + kcv(MASTER.get(1)));
    assertThat(station.audit()).contains("clear-on-host", route);
    try (Site site = station.open()) {
      assertThat(station.records())
          .singleElement()
          .asString()
          .contains(kcv, route, kcv(MASTER.get(2)), site.token().info().serial(), "CKA_SENSITIVE")
          .contains("<td>&lt;b&gt;A&amp;B</td>", "<td>{{kcv}}</td>", "<td>$1</td>", "<td>W</td>");
    }
    String told = ran.out() + ran.err() + station.records() + station.audit();
    assertHides(told, MASTER);
    assertHides(told, List.of(xor(MASTER)));
  }

  @Test
  void loadsEachTypeAndLengthHoweverItIsWritten() {
    List<byte[]> aes = components(9, 16);
    List<byte[]> hmac = components(2, 20);
    StringBuilder typed = new StringBuilder("\ufeff# key 128\r\n\r\n");
    List<HexFormat> styles =
        List.of(
            HexFormat.ofDelimiter(" ").withPrefix("0x"),
            HexFormat.ofDelimiter("-").withUpperCase(),
            HexFormat.of());
    IntStream.range(0, 9)
        .forEach(
            i ->
                typed
                    .append(i == 2 ? " 0X" : " ")
                    .append(styles.get(i % 3).formatHex(aes.get(i)))
                    .append("\t\r\n"));

    station
        .keyloader
        .stdin(typed.toString().getBytes(StandardCharsets.UTF_16LE))
        .run(words("load --id 128 --type aes --components 9"))
        .exited(0);
    Ran unchecked = station.run("load --id 129 --type hmac --components 2", hmac).exited(0);

    assertThat(unchecked.err()).contains("warning: the key was not compared", hmacKcv(hmac.get(0)));
    assertThat(station.keys()).isEqualTo(Map.of(128, kcv(xor(aes)), 129, hmacKcv(xor(hmac))));
  }

  @Test
  void takesALegacyOrShortCheckValueButNeverRepeatsTheLegacyOne() throws IOException {
    List<byte[]> aes = components(2, 32);
    String legacy = legacyKcv(xor(MASTER));

    Ran ran = station.run(LOAD + " --kcv " + legacy, MASTER).exited(0);
    Ran brief =
        station
            .run(
                "load --id 2 --type aes --components 2 --kcv " + kcv(xor(aes)).substring(0, 6), aes)
            .exited(0);

    assertThat(ran.err()).contains("matches the legacy ECB");
    assertThat(brief.err()).contains("matches the AES-CMAC");
    assertThat(ran.out() + ran.err() + station.records() + station.audit())
        .doesNotContain(legacy.split("-"));
  }

  @Test
  void refusalsLeaveNothingBehind() throws IOException {
    byte[] a = MASTER.get(0);
    byte[] b = MASTER.get(1);
    byte[] halfOfA = Octets.join(Arrays.copyOf(b, 32), Arrays.copyOf(a, 32));
    refused(
        2,
        "line 2: the component has 124 hex digits, but needs 128",
        LOAD,
        a,
        Arrays.copyOf(b, 62),
        b);
    refused(2, "needs 32, 48, 64 or 128", LOAD, Arrays.copyOf(a, 20), a, b);
    refused(2, "line 3: the component, or half of it, repeats component 1", LOAD, a, b, a);
    refused(2, "repeats component 1", LOAD, a, halfOfA, b);
    refused(2, "is all zeros", LOAD, a, new byte[64], b);
    refused(2, "the key, or half of it, is all zeros", LOAD, a, b, xor(List.of(a, b)));
    refused(
        2, "component 4 alone", LOAD.replace("3", "4"), a, b, xor(List.of(a, b)), MASTER.get(2));
    refused(2, "has 2 lines for 3 components", LOAD, a, b);
    refused(2, "has 3 lines for 2 components", LOAD.replace("3", "2"), a, b, MASTER.get(2));
    refused(
        1, "has check value " + kcv(xor(MASTER)), LOAD + " --kcv " + kcv(a), a, b, MASTER.get(2));
    refused(2, "takes 2 to 9", LOAD.replace("3", "10"));
    refused(2, "either --components or --shares", LOAD + " --shares 2");
    refused(2, "3 turns, but 1 name", LOAD + " --custodian A");
    refused(2, "--kcv has 4 hex digits", LOAD + " --kcv abcd");
    refused(2, "does not exist yet", LOAD + " --record station.yaml");
    refused(2, "cannot be written in", LOAD + " --record nowhere/r.html");
    refused(2, "need a terminal", "make --id 1 --components 2");
    refused(2, "M-of-N", "make --id 1 --shares 3 --print");
    station.configure("otar: {profile: baseline}");
    refused(2, "otar.profile is baseline", LOAD, a, b, MASTER.get(2));

    assertThat(station.keys()).isEmpty();
    assertThat(station.records()).isEmpty();
    assertHides(station.audit(), MASTER);
    station.run("generate 1").exited(0);
    refused(2, "Key ID 1 is taken", LOAD);
  }

  private void refused(int exit, String message, String line, byte[]... pieces) {
    Ran ran = station.run(line, List.of(pieces)).exited(exit);
    assertThat(ran.err()).contains(message);
    assertHides(ran.out() + ran.err(), MASTER);
  }

  private List<byte[]> make(String options) {
    return station.run("make --print " + options).exited(0).out().lines().map(Octets::hex).toList();
  }

  @Test
  void aMadeKeyLoadsIntoATokenOfTheOtherKind() throws IOException {
    Custody second = new Custody(TokenKind.values()[1 - kind.ordinal()], folder.resolve("second"));
    List<byte[]> components = make("--id 1 --components 3");
    List<byte[]> shares = make("--id 2 --shares 3-of-5");

    second.run(LOAD, components).exited(0);
    second
        .run(
            "load --id 2 --type master --shares 3",
            List.of(shares.get(4), shares.get(0), shares.get(2)))
        .exited(0);

    assertThat(second.keys()).isEqualTo(station.keys()).containsEntry(1, kcv(xor(components)));
    assertThat(shares).hasSize(5).allSatisfy(share -> assertThat(share).hasSize(72));
    assertHides(station.records() + station.audit(), components);
  }

  @Test
  void refusesSharesThatDoNotGoTogether() {
    List<byte[]> shares = make("--id 2 --type aes --shares 3-of-4");
    List<byte[]> others = make("--id 3 --type aes --shares 2-of-4");
    byte[] slipped = shares.get(1).clone();
    slipped[9] ^= 0x10;
    String load = "load --id 1 --type aes --shares 3";

    refused(2, "line 2: the share fails its checksum", load, shares.get(0), slipped, shares.get(2));
    refused(
        2, "share 1 has been entered already", load, shares.get(0), shares.get(1), shares.get(0));
    refused(2, "of another key", load, shares.get(0), shares.get(1), others.get(2));
    refused(
        2,
        "needs 3 of its 4 shares",
        "load --id 1 --type aes --shares 2",
        shares.get(0),
        shares.get(1));
    assertThat(station.keys()).containsOnlyKeys(2, 3);
  }
}
