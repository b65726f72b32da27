package org.sdlshsm.config;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.io.ByteArrayOutputStream;
import java.io.PrintStream;
import java.math.BigInteger;
import java.nio.charset.StandardCharsets;
import java.nio.file.Path;
import java.util.List;
import java.util.Random;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.sdlshsm.Bench;
import org.sdlshsm.Station;
import org.sdlshsm.api.ConfigurationException;
import org.sdlshsm.api.Result;
import org.sdlshsm.api.Status;
import org.sdlshsm.refusal.RefusedException;
import org.sdlshsm.sa.Associations;
import org.sdlshsm.sa.SaState;
import org.sdlshsm.sa.SecurityAssociation;
import org.sdlshsm.site.Site;
import org.sdlshsm.testing.Octets;
import org.sdlshsm.testing.TokenKind;

/** Edits to the file after its SAs are in the store. */
class EditsTest {
  private static final String SA = "{spi: 1, key: 128, channels: [1]}";
  private static final byte[] FRAME = Octets.hex("c001b020 0008 00 e055");

  private Bench bench;

  @BeforeEach
  void sendOneFrame(@TempDir Path folder) {
    Random random = new Random(1);
    bench = Bench.create(TokenKind.SOFTHSM, folder);
    bench.load(
        Bench.aes(128, Octets.random(random, 32)), Bench.aes(129, Octets.random(random, 32)));
    assertThat(edit(SA).send().counter()).hasValue(BigInteger.ONE);
  }

  @Test
  void fixedFieldIsAnErrorThatNamesIt() {
    for (String change :
        List.of(
            "algorithm: aes-gmac",
            "iv-length: 4",
            "sn-length: 4",
            "pad-length: 1",
            "mac-length: 12",
            "mask: all-ones")) {
      assertThatThrownBy(edit(SA.replace("}", ", " + change + "}")).bench::station)
          .isInstanceOf(ConfigurationException.class)
          .hasMessageStartingWith(bench.file() + ":3: " + change.replace(":", " of SA 1 is"))
          .hasMessageContaining("another SPI");
    }
    edit(SA.replace("}", ", algorithm: AES-GCM, mac-length: 16, first-iv: 0001}"));
    assertThat(warnings()).isEmpty();
  }

  @Test
  void anyOtherEditWarnsAndChangesNothing() {
    int sent = 1;
    for (String change :
        List.of("key: 129", "channels: [2]", "window: 9", "state: keyed", "first-iv: 00")) {
      String field = change.substring(0, change.indexOf(':'));
      edit(SA.replaceFirst(", " + field + ": [^,}]*", "").replace("}", ", " + change + "}"));
      assertThat(warnings())
          .containsOnlyOnce("edit to " + field + " of SA 1")
          .contains("'sdls sa sync --link l --spi 1'");
      assertThat(send().counter()).hasValue(BigInteger.valueOf(++sent));
    }
  }

  @Test
  void syncAppliesAnEditOnce() {
    edit("{spi: 1, key: 129, channels: [1, 2], window: 9, first-iv: 50}");
    assertThat(sync()).containsExactly("SA 1 of link 'l': key, channels, window, first-iv applied");
    assertThat(sync()).isEmpty();
    assertThat(warnings()).isEmpty();
    assertThat(send().counter()).hasValue(BigInteger.valueOf(0x50));
    try (Site site = bench.site()) {
      SecurityAssociation sa = site.associations().get(0);
      assertThat(List.of(sa.keyIds(), sa.channels(), sa.window()))
          .hasToString("[[129], [1, 2], 9]");
    }
  }

  @Test
  void syncNeverRewindsAnIv() {
    edit(SA.replace("}", ", first-iv: 50}")).sync();
    send();
    edit(SA);
    assertThatThrownBy(this::sync).isInstanceOf(RefusedException.class);
    assertThat(send().counter()).hasValue(BigInteger.valueOf(0x51));
  }

  @Test
  void syncMovesOnlyTheFirstCounterThatWasEdited() {
    String both = "{spi: 2, key: 129, channels: [1], sn-length: 4%s}";
    edit(both.formatted("")).sync();
    send();
    edit(both.formatted(", first-iv: 50")).sync();
    assertThat(send().frame()).containsSequence(Octets.hex("0050 00000002"));
    edit(both.formatted(", first-iv: 50, first-sn: 70")).sync();
    assertThat(send().frame()).containsSequence(Octets.hex("0051 00000070"));
  }

  @Test
  void syncOfAWindowLeavesAnExpiredSaExpired() {
    String cmac = "{spi: 2, key: 129, channels: [1], algorithm: aes-cmac%s}";
    edit(cmac.formatted("")).sync();
    try (Site site = bench.site()) {
      site.changeAssociations(
          "l",
          tx ->
              Associations.put(
                  tx, Associations.require(tx, "l", 2).in(SaState.UNKEYED).on(List.of())));
    }
    edit(cmac.formatted(", window: 9")).sync();
    assertThat(send().status()).isEqualTo(Status.INVALID_SPI);
    edit(cmac.formatted(", window: 9, state: keyed")).sync();
    edit(cmac.formatted(", window: 9")).sync();
    assertThat(send().status()).isEqualTo(Status.ACCEPTED);
  }

  @Test
  void syncRefusesAnEditToAFixedField() {
    assertThatThrownBy(edit(SA.replace("}", ", mac-length: 12}"))::sync)
        .isInstanceOf(ConfigurationException.class)
        .hasMessageContaining("mac-length of SA 1");
  }

  @Test
  void removedSaWorksUntilSync() {
    edit("");
    assertThat(warnings())
        .contains("SA 1 was removed", "'sdls sa sync --link l --spi 1' deletes it");
    assertThat(send().status()).isEqualTo(Status.ACCEPTED);
    assertThat(sync()).containsExactly("SA 1 of link 'l': deleted");
    assertThat(send().status()).isEqualTo(Status.INVALID_SPI);
  }

  @Test
  void replacementOnTheSameChannelWaitsForSync() {
    edit("{spi: 2, key: 129, channels: [1]}");
    assertThatThrownBy(bench::station)
        .isInstanceOf(ConfigurationException.class)
        .hasMessageContaining("'sdls sa sync --link l'");
    sync();
    assertThat(send().spi()).hasValue(2);
  }

  private EditsTest edit(String associations) {
    bench.configure(
        "links: {l: {protocol: uslp, direction: send, scid: 0x1b, fecf: false,"
            + " security-associations: ["
            + associations
            + "]}}");
    return this;
  }

  private Result send() {
    try (Station station = bench.station()) {
      return station.link("l").apply(FRAME);
    }
  }

  private List<String> sync() {
    try (Site site = bench.site()) {
      return site.sync("l", spi -> true);
    }
  }

  /** What opening the station logs. */
  private String warnings() {
    PrintStream usual = System.err;
    ByteArrayOutputStream log = new ByteArrayOutputStream();
    System.setErr(new PrintStream(log, true, StandardCharsets.UTF_8));
    try {
      bench.station().close();
    } finally {
      System.setErr(usual);
    }
    return log.toString(StandardCharsets.UTF_8);
  }
}
